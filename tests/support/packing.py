"""Packing files as depositors do."""

import io
import sys
import tarfile

if sys.version_info >= (3, 14):
    import zipfile as zstd_zipfile

    from compression import zstd
else:
    from backports import zstd
    from backports.zstd import zipfile as zstd_zipfile

__all__ = ["tarred", "zstd", "zstd_zipfile"]


def tarred(members):
    """`members` maps names to bytes."""
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w") as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return packed.getvalue()
