"""A caller's signal handler, such as an alarm's, may raise in the midst of mbopt's work. Its error is not ours."""

import signal
import traceback


def pass_on_callers_error(error: BaseException | None) -> None:
    """Raise the error of a signal handler, if that is what lies behind one that was caught."""
    handlers = [signal.getsignal(number) for number in signal.valid_signals()]
    codes = {getattr(getattr(each, "func", each), "__code__", None) for each in handlers}
    seen = set()
    while error is not None and id(error) not in seen:
        if any(frame.f_code in codes for frame, _ in traceback.walk_tb(error.__traceback__)):
            raise error from None
        seen.add(id(error))
        error = error.__context__
