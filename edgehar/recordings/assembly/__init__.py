"""The files behind a path go in; takes come out, each the sensors of one recording."""
