"""Compares `bosonfock`, `so5vcs` and its own ladder, audits the paper, and checks other people's matrices."""

from lazy_loader import attach_stub

# __init__.pyi lists the public names. Each is loaded when it is first used, so that a small job starts quickly.
__getattr__, __dir__, __all__ = attach_stub(__name__, __file__)
