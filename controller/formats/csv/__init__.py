"""CSV, with a header or in dtControl's form."""
