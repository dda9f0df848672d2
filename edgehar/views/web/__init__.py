"""`stream --web`: the live page, its server and its guards."""
