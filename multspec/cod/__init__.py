"""Northeast Arctic cod."""
