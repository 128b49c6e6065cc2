"""Shows Griffe, which reads the source without running it, the names that load on first use."""

from importlib import import_module

import griffe


class LazyNames(griffe.Extension):
    """Treats each entry of a module's `_HOMES` as an import."""

    def on_module_members(self, *, mod, **_):
        if "_HOMES" in mod.members:
            for name, home in import_module(mod.path)._HOMES.items():
                mod.set_member(name, griffe.Alias(name, f"fishcast.{home}.{name}"))
