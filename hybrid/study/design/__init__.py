"""What a study is, from a caller's arguments or a study file."""
