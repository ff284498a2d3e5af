"""What the columns of borehole tables are called, in lower case and without accents, spaces or units."""

from __future__ import annotations


def _joined(firsts: str, seconds: str) -> str:
    """Each of the first words with each of the second, either way round, between spaces."""
    return " " + " ".join(f"{a}{b} {b}{a}" for a in firsts.split() for b in seconds.split()) + " "


LEVEL_WORDS = (
    "elevation elev level z rl altitude alt elevacion cota cote quota kote hohe hoogte rzedna niveau"
)
DEPTH_WORDS = (
    "depth tiefe teufe profondeur prof profundidad profundidade profondita diepte dybde dyp djup syvyys "
    "glebokosc hloubka adancime adancimea глубина"
)
_LAYER = "layer stratum strata unit formation interval bed schicht couche laag"
_PLACED = "point loc location pos position surface wellhead hole well grid nat national os bng mga orig local"
_COORDINATE = (
    "coord coordinate coordinaat coordinata coordenada coordonnee coordonata koordinate koordinat utm"
)
_HOLE = "hole borehole bh drillhole well bore boring wellbore wlb"
_FOREIGN_HOLE = (
    "bohrung bohrloch aufschluss sondierung sondage forage puits ouvrage sondeo sondaje pozo perforacion furo poco "
    "sondagem sondaggio pozzo foro borehull borrhal borehul bronn otwor vrt sonda foraj скважина"
)
_FROM = "von de desde da dal van fra fran od dela debut inicio inizio inicial toit techo tetto topo oben от"
_TO = "bis hasta ate tot til till panala fin fim fine mur muro letto basis unten"
_RIG_FLOOR = "kb rkb rt df kellybushing kellybush kelly rotarytable rotary drillfloor derrickfloor rigfloor"

USUAL_NAMES = {
    "hole id": "locaid holeid bhid dhid boreholeid drillholeid wellid boreid boringid locationid pointid"
    + _joined(_HOLE, "name no number nr num nummer ref reference code identifier label id")
    + "borehole drillhole hole well bore boring bh wellbore uwi api apinumber exploratoryhole "
    + _FOREIGN_HOLE
    + _joined(
        f"{_FOREIGN_HOLE} bohrungs aufschluss otworu vrtu",
        "id name nr n no nummer numero bezeichnung nom nombre nome code codigo codice nazwa",
    )
    + "siteid stationid location station exploratoryholeid ddh ddhid collarid locid apino wellapi trialpit testpit "
    "cptid syslocid sysloccode nitgnr dguno dgunr id name site point logid"
    + _joined("location station site point", "name no number code")
    + "nr nummer bezeichnung nom nombre nome naam",
    "x": f"locanate holenate {_joined('collar', 'x easting east')} easting eastings east x"
    + _joined("x", _COORDINATE)
    + "utme utmeast utmeasting ewutm rechtswert ostwert rechts ost este est leste oost"
    + _joined("x east easting", _PLACED)
    + _joined("este est", _COORDINATE)
    + "eastingcoordinate bnge mgae e localocx holelocx",
    "y": f"locanatn holenatn {_joined('collar', 'y northing north')} northing northings north y"
    + _joined("y", _COORDINATE)
    + "utmn utmnorth utmnorthing nsutm hochwert nordwert hoch nord norte noord"
    + _joined("y north northing", _PLACED)
    + _joined("norte nord", _COORDINATE)
    + "northingcoordinate bngn mgan n localocy holelocy",
    "longitude": "localon longitude lon long lng surfacelongitude longitud longitudine langengrad lengtegraad "
    "ewdecdeg ewdesdeg долгота",
    "latitude": "localat latitude lat surfacelatitude latitud latitudine breitengrad breedtegraad nsdecdeg широта",
    "zone": "utmzone mgazone zone huso fuso",
    "collar height": f"locagl holegl {_joined('collar', LEVEL_WORDS + ' height')} z"
    + _joined("z", _COORDINATE)
    + _joined("datum reference ref", "elevation elev")
    + "elevation elev rl reducedlevel"
    + _joined("ground surface groundsurface landsurface terrain terreno sol teren terenu", LEVEL_WORDS)
    + _joined("hole borehole well wellhead point surf grd gl nat orig", "elevation elev z rl")
    + "topofhole topofholeelevation groundsurface groundheight gse lse mrl gl ground altitude alt level height gok "
    "ansatzhohe ansatzpunkt gelandehohe gelandeoberkante hohe cota cote quota kote elevacion elevacao altitud "
    "altitudine maaiveld maaiveldhoogte hoogte terrengkote terraenkote markhojd rzedna nadmorskavyska отметка "
    "surface localocz holelocz",
    "rig floor": _joined(_RIG_FLOOR, "elevation elev level rl z height") + f"{_RIG_FLOOR} ekb kbe rte dfe",
    "total depth": "locafdep holefdep totaldepth finaldepth holedepth welldepth boreholedepth maxdepth enddepth "
    "drilleddepth td eoh endteufe endtiefe einddiepte profondeurtotale profundidadtotal profonditatotale",
    "unit": "geolgeol geolform geolbgs geolgeo2 geolleg unit"
    + _joined("unit stratunit formation strat stratigraphy geology geol horizon stratum", "name code nm")
    + _joined("geol geology lith litho model hydro soil rock", "unit")
    + "stratunit stratigraphicunit geologicalunit geologicunit hydrostratigraphicunit formation fm stratigraphy"
    " strat geology geol horizon stratum strata marker pick topname surfacename markername pickname surface "
    "einheit stratigraphie stratigrafie stratigrafia estratigrafia stratygrafia formatie formacion formacao "
    "formazione formasjon formatiune unite unidad unidade unita eenheid lithology litho lith"
    + _joined("lithology litho lith rock soil material layer legend", "code type name")
    + "lith1 rock soil material uscs texture facies aquifer seam schicht lithologie litologia litologie litologi "
    "gestein bodenart hauptbodenart petrographie grondsoort hoofdgrondsoort jordart bergart hornina grunt порода "
    "keyword layer legend code name geoldesc description desc beschreibung descripcion descrizione descricao "
    "omschrijving opis popis descriere top",
    "top": f"geoltop {_joined('depth md ah', 'from top start upper')} depthtotop depthoftop from mfrom top start"
    + _joined("top topof", _LAYER)
    + _joined(DEPTH_WORDS, f"{_FROM} top sup superieure superior boven")
    + f"{_FROM} oberkante obergrenze schichtoberkante bovenkant strop depth1 topmd pickdepth measureddepth md "
    + f"{DEPTH_WORDS} toptvd tvdtop tvd trueverticaldepth",
    "base": f"geolbase {_joined('depth md ah', 'to base bottom bot end lower')} depthtobase depthtobottom "
    "depthofbase to mto base bottom bot btm end"
    + _joined(DEPTH_WORDS, f"{_TO} a al do до inf inferieure inferior onder")
    + f"{_TO} до unterkante untergrenze schichtunterkante onderkant spag depth2 basetvd tvdbase tvdbottom bottomtvd"
    + _joined("base baseof bottom bottomof", _LAYER),
    "top elevation": _joined("top from upper toit techo tetto", LEVEL_WORDS)
    + "elevationoftop tvdss toptvdss tvdsstop sstvd subsea topsubsea tvtop",
    "base elevation": _joined("base bottom bot to lower mur muro letto", LEVEL_WORDS)
    + "elevationofbase basetvdss tvdssbase tvbottom",
    "thickness": "thickness thick thk layerthickness machtigkeit maechtigkeit epaisseur espesor espessura spessore "
    "dikte tykkelse miazszosc mocnost grosime мощность",
    "layer number": "layerno layernumber layerorder sequence seq order layer",
    "survey depth": f"horntop depth at md measureddepth surveydepth distance dist depthfrom from {DEPTH_WORDS}",
    "azimuth": "hornornt holeornt azimuth az azi azim azm azimut azimute trueazimuth azimuthtrue gridazimuth "
    "azimuthgrid natazimuth collarazimuth holeazimuth bearing brg trend",
    "dip": "hornincl holeincl dip dipangle collardip holedip inclination incl inc plunge zenith zenithangle neigung "
    "inclinaison inclinacion inclinacao inclinazione",
    "bedding": "dipdirection dipdir dipazimuth dipazi strike alpha beta bedding beddingdip structuretype",
    "depth unit": "depthunit depthunits depthuom lengthunit lengthunits uom units unit",
    "height unit": "zunit zunits heightunit elevationunit elevationunits elevunit elevunits elevationuom "
    "lengthunit lengthunits uom units",
}
"""By role, best first."""

BASES_BESIDE_TOPS = ("a", "al", "la", "do")
"""Too short to mean the base anywhere but next to the top, as in 'De; A'."""

TELLING_WORDS = (
    "x y easting northing latitude longitude lat lon top base bottom from to thickness formation lithology "
    "stratigraphy bhid holeid azimuth"
)
"""Those that name a role after any prefix, as in 'GEO_FROM'."""

OTHER_SUBJECTS = (
    "water gw swl casing screen filter seal pump perf perforation sample test core run kick temperature date time "
    "max min planned error accuracy method source offset spacing minor secondary bedrock rockhead at with dip"
)
"""Words that make a compound header about something else than the hole or its layers."""
