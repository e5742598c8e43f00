"""The parasitics of a drawn cell, and netlists that hold them."""
