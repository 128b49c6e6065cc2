"""`fishcast cache`: show or clear the compiled code and the parsed assessments."""

import click

_KINDS = {"compiled": "Compiled code", "read": "Parsed assessments", "unfinished": "Unfinished"}


@click.command("cache")
@click.option("--clear", is_flag=True, help="Delete all that is cached.")
def command(clear: bool) -> None:
    """Show or clear the cache of compiled code and parsed assessments.

    The environment variable FISHCAST_CACHE_DIR names another folder, and FISHCAST_CACHE_MB limits
    the parsed assessments. With FISHCAST_NO_CACHE=1, every assessment is read afresh.
    """
    from fishcast._support.atomic import describe_size
    from fishcast._support.caches import cache_folders, cached_files, is_private
    from fishcast.cli import terminal
    from fishcast.io.cache.store import size_limit, user_store

    def amount(sizes: list[int]) -> str:
        if not sizes:
            return "nothing"
        return f"{describe_size(sum(sizes))} in {terminal.count(len(sizes), 'file')}"

    folders = list(dict.fromkeys(cache_folders()))
    if clear:
        files = {
            path: status.st_size
            for folder in folders
            for kind in _KINDS
            for path, status in cached_files(folder, kind).items()
        }
        for path in files:
            path.unlink(missing_ok=True)
        terminal.say(f"Deleted {amount(list(files.values()))}.")
        return
    facts: list[tuple[str, object]] = []
    for folder in folders:
        sizes = {
            kind: [status.st_size for status in cached_files(folder, kind).values()]
            for kind in _KINDS
        }
        if folder != folders[0] and not any(sizes.values()):
            continue
        facts.append(("Folder", folder))
        if folder.exists() and not is_private(folder):
            facts.append(("Not used", "It must be your own, no link, and writable only by you."))
            continue
        shown = [kind for kind in _KINDS if sizes[kind] or kind != "unfinished"]
        facts += [(_KINDS[kind], amount(sizes[kind])) for kind in shown]
    limit = f"{describe_size(size_limit())} of parsed assessments"
    facts.append(("Limit", limit if user_store() else "The caching of assessments is turned off."))
    terminal.facts(facts)
