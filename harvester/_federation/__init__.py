"""The library's two faces: the implementation, which is async, and its blocking driver."""
