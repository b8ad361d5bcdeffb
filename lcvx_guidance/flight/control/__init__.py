"""Turn a wanted acceleration into legal valve commands."""
