"""What a folder holds, to show that nothing in it has changed."""

import hashlib


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {str(f.relative_to(folder)): hashlib.sha256(f.read_bytes()).digest() for f in files}
