"""A folder of pipelines that share a registry."""

from support.workspace import Workspace

# o/align 2.0.0 and o/stats disagree on o/view; o/ping and o/pong need each other.
MODULES = {
    "o/view": {"1.0.0": {}, "1.1.0": {}, "2.0.0": {}},
    "o/align": {"1.0.0": {"o/view": "^1.0.0"}, "2.0.0": {"o/view": "^2.0.0"}},
    "o/stats": {"1.0.0": {"o/view": "^1.0.0"}},
    "o/trim": {"1.0.0": {}, "1.1.0": {}, "1.2.0": {}, "2.0.0": {}},
    "o/ping": {"1.0.0": {"o/pong": "*"}},
    "o/pong": {"1.0.0": {"o/ping": "*"}},
}


class Fleet(Workspace):
    def __init__(self, folder, registry):
        super().__init__(folder)
        self.registry = registry.add_all(MODULES)

    def add(self, path, *modules, frozen=False):
        """A pipeline that includes each `name`, and pins each `name@version` too."""
        wanted = dict(module.partition("@")[::2] for module in modules)
        pipeline = Workspace(self / path).use(self.registry).include(*(f"@{name}" for name in wanted))
        if pins := {name: version for name, version in wanted.items() if version}:
            pipeline.pin(pins)
        if frozen:
            pipeline.run("freeze")
        return pipeline

    def add_each_status(self):
        """Each is named after its status."""
        self.add("ok", "o/trim@1.0.0")
        self.add("conflict", "o/align@2.0.0", "o/stats")
        self.add("cycle", "o/ping")
        stale = self.add("stale", "o/view", frozen=True).include("@o/view", "@o/trim")
        stale.replace("main.nf", "STEP as STEP_0", "VIEW")  # the freeze has cached its script, so the name is checked
        self.add("error", "o/view").append("nextflow.config", "modules {\n")
        return self

    def check(self, *arguments, code=0):
        """The report on each pipeline, by its path."""
        return {report["path"]: report for report in self.json("check", *arguments, code=code)["pipelines"]}

    def statuses(self, *arguments, code=0):
        return {path: report["status"] for path, report in self.check(*arguments, code=code).items()}
