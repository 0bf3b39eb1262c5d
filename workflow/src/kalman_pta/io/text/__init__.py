"""Text as people save it: tables, the catalogue and the config."""
