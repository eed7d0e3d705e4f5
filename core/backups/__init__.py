"""One file that holds the database, the documents and the keys."""
