"""Our own JSON files, which hold everything."""
