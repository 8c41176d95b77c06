"""The compiled tables for finite fields, with the row arithmetic of each kind of field in a C header."""
