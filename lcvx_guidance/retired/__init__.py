"""What earlier releases offered and the product no longer uses. Only `aliases` leads here."""
