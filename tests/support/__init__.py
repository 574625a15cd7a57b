"""What the tests share: invented records, loopback providers, and a folder to run commands in."""
