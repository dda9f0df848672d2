"""The files behind a path go in; recordings come out, each with its sensors."""
