"""What a command that projects does first, before its heavy imports."""


def start_compiling(threads: int | None) -> None:
    """On the first run, compile on a second core while this one imports and reads."""
    from fishcast._support.threads import thread_count
    from fishcast.kernels.compiled import compile_ahead

    if thread_count(threads) > 1:
        compile_ahead()
