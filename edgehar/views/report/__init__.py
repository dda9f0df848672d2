"""`predict --report`: one page, whose size does not grow with the length of a recording."""
