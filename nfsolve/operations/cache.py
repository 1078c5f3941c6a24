"""Where the cache is, and emptying it."""

from nfsolve.base.errors import InputError
from nfsolve.results.registry import CacheState
from nfsolve.runtime.options import Options
from nfsolve.runtime.session import Session


def cache_dir(options: Options) -> CacheState:
    return CacheState("ok", str(Session(options).access.cache.folder))


def clean_cache(options: Options) -> CacheState:
    cache = Session(options).access.cache
    try:
        files, size = cache.size()
        cache.clean()
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be removed: {error.strerror}") from None
    return CacheState("ok", str(cache.folder), files, size)
