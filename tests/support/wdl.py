"""WDL modules in real git repositories, and the packages that lock them."""

import json

FILE = ("--allow-scheme", "file")
LOCK = "module-lock.json"


def manifest(**dependencies):
    return {"name": "demo", "license": "MIT", "dependencies": dependencies}


class Library:
    def __init__(self, repository):
        self.repository = repository
        self.commits = {}

    def release(self, version, folder="", files=None, **dependencies):
        prefix = f"{folder}/" if folder else ""
        content = {"module.json": manifest(**dependencies), "index.wdl": f"version 1.4\n# {version}\n", **(files or {})}
        tagged = {prefix + path: text for path, text in content.items()}
        self.commits[version] = self.repository.commit(tagged, tag=f"{prefix}v{version}")
        return self

    def at(self, version=None, **selector):
        return {"git": self.repository.url, **({"version": version} if version else {}), **selector}


def frozen(package, *flags, **dependencies):
    package.write("module.json", manifest(**dependencies)).run("freeze", *FILE, *flags)
    return locked(package)


def locked(package):
    return json.loads(package.read(LOCK))["dependencies"]


def sha(entry):
    return entry["source"]["sha"]
