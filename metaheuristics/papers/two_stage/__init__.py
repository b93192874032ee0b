"""Zhang and Wu's (2012) two-stage search for quoted due dates, and its baseline `gls`."""
