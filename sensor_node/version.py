from importlib import metadata


def software_version() -> str:
    try:
        return metadata.version("steadyhome")
    except metadata.PackageNotFoundError:
        return "from source"
