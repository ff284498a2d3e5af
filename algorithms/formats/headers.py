"""Columns recognised by their usual names, and what a header says about its unit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from ..geology.lengths import FOOT


def _joined(firsts: str, seconds: str) -> str:
    """Each of the first words with each of the second, either way round."""
    return " ".join(f"{a}{b} {b}{a}" for a in firsts.split() for b in seconds.split())


_LAYER = "layer stratum strata unit formation interval bed"
_LEVEL = "elevation elev level z rl altitude alt"
_PLACED = "point loc location pos position surface wellhead hole well grid nat national os bng mga orig local"

USUAL_NAMES = {
    "hole id": "locaid holeid bhid dhid boreholeid drillholeid wellid boreid boringid locationid pointid "
    + _joined(
        "hole borehole bh drillhole well bore boring", "name no number nr ref reference code identifier label"
    )
    + " borehole drillhole hole well bore boring bh uwi api apinumber wellbore exploratoryhole bohrung sondage"
    " forage sondeo pozo furo sondaggio siteid stationid location station exploratoryholeid ddh ddhid collarid "
    "locid apino wellapi trialpit testpit cptid syslocid sysloccode id name site point logid "
    + _joined("location station site point", "name no number code"),
    "x": f"locanate holenate {_joined('collar', 'x easting east')} easting eastings east x "
    + _joined("x", "coord coordinate utm")
    + " utme utmeast utmeasting rechtswert ostwert este "
    + _joined("x east easting", _PLACED)
    + " eastingcoordinate bnge mgae e localocx holelocx",
    "y": f"locanatn holenatn {_joined('collar', 'y northing north')} northing northings north y "
    + _joined("y", "coord coordinate utm")
    + " utmn utmnorth utmnorthing hochwert nordwert norte "
    + _joined("y north northing", _PLACED)
    + " northingcoordinate bngn mgan n localocy holelocy",
    "longitude": "localon longitude lon long lng surfacelongitude",
    "latitude": "localat latitude lat surfacelatitude",
    "collar height": f"locagl holegl {_joined('collar', _LEVEL + ' height')} z zcoord zcoordinate kb "
    f"{_joined('kb datum reference', 'elevation elev')} elevation elev rl reducedlevel "
    + _joined("ground surface groundsurface landsurface", _LEVEL)
    + f" {_joined('hole borehole well wellhead point surf grd gl nat orig', 'elevation elev z rl')}"
    " topofhole topofholeelevation groundsurface groundheight gse lse mrl"
    " gl ground altitude alt level height gok ansatzhohe hohe cota quota maaiveld localocz holelocz",
    "total depth": "locafdep holefdep totaldepth finaldepth holedepth welldepth boreholedepth maxdepth enddepth "
    "td eoh endteufe",
    "unit": "geolgeol geolform geolbgs geolgeo2 geolleg unit "
    + _joined("unit formation strat stratigraphy geology geol horizon stratum", "name code")
    + " stratunit stratigraphicunit geologicalunit geologicunit hydrostratigraphicunit formation fm stratigraphy"
    " strat geology geol horizon stratum strata marker pick topname surface lithology litho lith "
    + _joined("lithology litho lith rock soil material layer legend", "code type name")
    + " lith1 rock soil material uscs facies aquifer seam einheit schicht stratigraphie lithologie gestein bodenart"
    " unite unidad formacion litologia layer legend code name geoldesc description desc top",
    "top": f"geoltop {_joined('depth md', 'from top start upper')} depthtotop depthoftop from mfrom top start "
    f"{_joined('top topof', _LAYER)} tiefevon teufevon "
    " von de desde da van techo toit topmd pickdepth measureddepth md depth tiefe teufe profondeur "
    "profundidad toptvd tvdtop tvd",
    "base": f"geolbase {_joined('depth md', 'to base bottom bot end lower')} depthtobase depthtobottom depthofbase "
    "to mto base bottom bot btm end tiefebis teufebis bis hasta tot muro mur basetvd tvdbase "
    + _joined("base baseof bottom bottomof", _LAYER),
    "top elevation": _joined("top from upper", _LEVEL) + " elevationoftop tvdss toptvdss subsea topsubsea",
    "base elevation": _joined("base bottom bot to lower", _LEVEL) + " elevationofbase",
    "thickness": "thickness thick thk layerthickness machtigkeit epaisseur espesor spessore",
    "layer number": "layerno layernumber layerorder sequence seq order layer",
    "survey depth": "horntop depth at md measureddepth surveydepth distance dist depthfrom from",
    "azimuth": "hornornt holeornt azimuth az azi azim azm azimut trueazimuth azimuthtrue gridazimuth azimuthgrid "
    "natazimuth bearing brg trend",
    "dip": "hornincl holeincl dip dipangle inclination incl inc plunge zenith zenithangle",
    "depth unit": "depthunit depthunits depthuom lengthunit lengthunits uom units unit",
    "height unit": "zunit zunits heightunit elevationunit elevationunits elevunit elevunits elevationuom "
    "lengthunit lengthunits uom units",
}
_RANKS = {
    role: {name: rank for rank, name in enumerate(dict.fromkeys(names.split()))}
    for role, names in USUAL_NAMES.items()
}
_ON_A_GRID = re.compile(
    r"(x|y|east(?:ing)?|north(?:ing)?) "
    r"(?:utm|bng|osgb|mga|gda|nztm|itm|rd|gk|etrs|nad|lambert|local|grid|proj|[a-z]+\d).*"
)
_KNOWN = {name for ranks in _RANKS.values() for name in ranks}
_DEPTHS = ("top", "base", "survey depth", "total depth")
_LENGTHS = (*_DEPTHS, "x", "y", "collar height", "top elevation", "base elevation", "thickness")
_LENGTH_NAMES = {
    name
    for role in _LENGTHS
    for name in _RANKS[role]
    if len(name) > 3 or name in ("to", "top", "md", "x", "y", "z")
}

METRES_IN = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("ft", "feet", "foot", "usft", "ftus", "'"), FOOT),
    **dict.fromkeys(("inch", "inches"), FOOT / 12),
    **{"mm": 0.001, "cm": 0.01, "dm": 0.1, "km": 1000.0},
    **dict.fromkeys(("yd", "yds", "yards"), 3 * FOOT),
}
_DEGREES_IN = {"deg": 1.0, "degrees": 1.0, "dd": 1.0, "gon": 0.9, "rad": 57.29577951308232}
_SEA = "aod od asl amsl msl masl ahd nn nhn nap ngf pd navd navd88 ngvd ngvd29 snm rl cd sea above"
_GROUND = "bgl bgs bls gl mv"
_SEISMIC_TIMES = {"twt", "twtt", "owt", "ms"}
_FILLERS = {"in", "us", "wgs84", "wgs", "84"}


class Header(NamedTuple):
    """`keys` are the name without its unit, with and then without any other words in brackets."""

    keys: tuple[str, str]
    metres: float | None
    degrees: float
    above_sea: bool
    below_ground: bool


def words_of(text: str) -> list[str]:
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    plain = re.sub(r"\b([a-z])\.(?=[a-z]\b)", r"\1", plain, flags=re.IGNORECASE)  # a.s.l.
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain).casefold())


def _unfused(words: list[str]) -> list[str]:
    """FROMFT and DEPTH_TOM end with their units."""
    fused = re.fullmatch(r"(\w+?)(ft|feet|mbgl|maod|mod|m)", words[-1]) if words else None
    if fused and "".join(words) not in _KNOWN and "".join([*words[:-1], fused[1]]) in _LENGTH_NAMES:
        return [*words[:-1], *fused.groups()]
    return words


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Header:
    sea, ground = _SEA.split(), _GROUND.split()
    first, *rest = _unfused(words_of(re.sub(r"[(\[]['′][)\]]", " (ft)", text[:200]))) or [""]
    tags: list[str] = []
    for word in rest:
        fused = re.fullmatch(rf"(m|ft)({'|'.join(sea + ground)})", word)
        tags += fused.groups() if fused else [word]
    qualifiers = {*METRES_IN, *_DEGREES_IN, *_FILLERS, *sea, *ground}

    def key(words: list[str]) -> str:
        kept = [
            word for word in words[1:] if word in ("gl", "rl") or (word in tags and word not in qualifiers)
        ]
        return "".join(words[:1] + kept)

    inches = 0.0254 if re.search(r"(?i)[(\[]in[)\]]", text) else None
    return Header(
        (key([first, *rest]), key(words_of(re.sub(r"[(\[].*", "", text[:200])))),
        next((METRES_IN[word] for word in tags if word in METRES_IN), inches),
        next((_DEGREES_IN[word] for word in tags if word in _DEGREES_IN), 1.0),
        bool(set(tags) & set(sea)),
        bool(set(tags) & set(ground)),
    )


@lru_cache(maxsize=4096)
def roles_of(header: str) -> dict[str, int]:
    """The roles that a header may have, and how usual it is for each, from 0."""
    words, (whole, short) = words_of(header[:200]), parse_header(header).keys
    keys = ["".join(words), whole]
    if whole not in _KNOWN:  # 'Depth (base)' is no plain 'Depth'
        keys.append(short)
    on_grid = _ON_A_GRID.fullmatch(" ".join(words))
    keys += on_grid.groups() if on_grid else ()
    if _KNOWN.isdisjoint(keys) or _SEISMIC_TIMES.intersection(words[1:]):
        return {}
    roles = {role: ranks[key] for key in reversed(keys) for role, ranks in _RANKS.items() if key in ranks}
    if says_elevation(header):
        for role in _DEPTHS:
            if roles.pop(role, None) is not None and f"{role} elevation" in _RANKS:
                roles.setdefault(f"{role} elevation", 0)
    return roles


def says_elevation(header: str) -> bool:
    words = set(words_of(header))
    return (
        parse_header(header).above_sea
        or says_subsea(header)
        or ("below" not in words and bool(words & set(_LEVEL.split())))
    )


def says_subsea(header: str) -> bool:
    return bool(
        re.search(r"tvd ?ss|sub ?sea|\b(m|ft)?bsl\b|below (mean )?(sea|msl|od)", " ".join(words_of(header)))
    )


def says_depth(header: str) -> bool:
    named = re.search(r"depth|tiefe|teufe|prof|\b(md|tvd|geol)\b", " ".join(words_of(header)))
    return parse_header(header).below_ground or bool(named)


def find_columns(headers: Iterable[str], role: str) -> list[str]:
    """The headers that fit a role, best first, whatever their case, punctuation or unit."""
    return sorted((h for h in headers if role in roles_of(h)), key=lambda header: roles_of(header)[role])
