"""An event loop on a thread of its own, for what must go on while a test waits."""

import asyncio
from threading import Thread


class Background:
    def __enter__(self):
        self._loop = asyncio.new_event_loop()
        # The run's own clients suffer its faults too, and retry.
        self._loop.set_exception_handler(lambda loop, context: None)
        self._thread = Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self.run(_cancel_the_rest())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def start(self, work):
        return asyncio.run_coroutine_threadsafe(work, self._loop)

    def run(self, work):
        return self.start(work).result()

    def waits(self):
        """Where each task stands, for a run that has stalled."""
        return "\n".join(sorted({_chain(task) for task in asyncio.all_tasks(self._loop)}))


def _chain(task):
    places, work = [], task.get_coro()
    while frame := getattr(work, "cr_frame", None):
        places.append(f"{frame.f_code.co_qualname}:{frame.f_lineno}")
        work = work.cr_await
    return " > ".join(places)


async def _cancel_the_rest():
    if tasks := asyncio.all_tasks() - {asyncio.current_task()}:
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks, timeout=10)
