"""A repository of modules, and a pipeline that has some of them vendored."""

import nfsolve
from support.git import GitRepository, vendor, version_of
from support.scripts import in_folder
from support.workspace import Workspace


class Site:
    def __init__(self, folder):
        self.repository = GitRepository(folder / "modules")
        self.pipeline = Workspace(folder / "pipeline")
        self.commits = []

    def commit(self, releases):
        """Each folder that is given gets a new release, even with the same script."""
        files = {}
        for folder, own in releases.items():
            files |= in_folder(folder, own | {"meta.yml": f"name: release{len(self.commits)}\n"})
        self.commits.append(self.repository.commit(files))

    def install(self, releases, *lines):
        """`releases` has the number of each folder's commit. The modules that `lines` name are included."""
        script = ""
        for folder, number in releases.items():
            symbol = folder.rpartition("/")[2].upper()
            is_direct = any(f"{symbol}(" in line for line in lines)
            vendor(self.pipeline, self.repository, folder, self.commits[number], None if is_direct else ["w"])
            script += f"include {{ {symbol} }} from './{folder}/main'\n" if is_direct else ""
        self.pipeline.write("main.nf", script + "workflow {\n" + "".join(f"    {line}\n" for line in lines) + "}\n")

    def update(self, *modules, **flags):
        return nfsolve.update(self.pipeline.folder, modules, **flags)

    def numbers(self, resolution):
        numbers = {version_of(commit): number for number, commit in enumerate(self.commits)}
        return {module.name: numbers[module.version] for module in resolution.modules}

    def findings(self, kind):
        (report,) = nfsolve.check([self.pipeline.folder]).pipelines
        return [finding for finding in report.findings if finding.kind == kind]
