"""Plans that were saved or made elsewhere."""
