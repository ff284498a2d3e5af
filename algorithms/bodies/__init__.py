"""What fills a formation."""
