"""Which registries apply, and which token may go to each. docs/registries.md states the rules."""

import os
from collections.abc import Sequence
from pathlib import Path

from nfsolve.pipeline.config import Config, RegistrySettings, Secret
from nfsolve.registry_client.locations import Location, absolute
from nfsolve.registry_client.urls import DEFAULT_REGISTRY, api_base, origin

_ENVIRONMENT_TOKEN = Secret(variable="NXF_REGISTRY_TOKEN")
NO_SETTINGS = RegistrySettings([], None, {})


def user_settings() -> RegistrySettings:
    home = Path(os.environ.get("NXF_HOME") or os.path.expanduser("~/.nextflow")).absolute()
    return Config(home, str(home / "config")).registry() if (home / "config").is_file() else NO_SETTINGS


def locations(
    flags: Sequence[str], user: RegistrySettings, pipeline: RegistrySettings, own_pipeline: bool
) -> tuple[Location, ...]:
    """The registries in order; the default one if none is named.

    Someone else's pipeline cannot direct the user's secrets to a registry of its choice.
    """
    user_urls, pipeline_urls = _addresses(user), _addresses(pipeline)
    addresses = list(flags or pipeline_urls or user_urls or [DEFAULT_REGISTRY])
    named_by_user = [*flags, *user_urls]
    primary = addresses[:1] if own_pipeline else named_by_user[:1]

    def token(address: str) -> str:
        if not address.startswith(("http://", "https://")):
            return ""
        # A key belongs to the first registry that is named beside it.
        from_pipeline = [pipeline.api_key if _is_among(address, pipeline_urls[:1] or addresses[:1]) else None]
        from_pipeline.append(_secret_for_host(address, pipeline))
        if not (own_pipeline or _is_among(address, named_by_user)):
            from_pipeline = [secret for secret in from_pipeline if secret and not secret.variable]
        secrets = [
            *from_pipeline,
            user.api_key if _is_among(address, user_urls[:1] or primary) else None,
            _secret_for_host(address, user),
            _ENVIRONMENT_TOKEN if _is_among(address, primary) else None,
        ]
        return next(filter(None, (secret.reveal() for secret in secrets if secret)), "")

    return tuple(Location(address, token(address)) for address in dict.fromkeys(addresses))


def _addresses(settings: RegistrySettings) -> list[str]:
    return [absolute(url, folder) for url, folder in settings.urls]


def _is_among(address: str, others: Sequence[str]) -> bool:
    return api_base(address) in map(api_base, others)


def _secret_for_host(address: str, settings: RegistrySettings) -> Secret | None:
    try:
        _, host, port = origin(address)
    except ValueError:
        return None
    return settings.by_host.get(f"{host}:{port}") or settings.by_host.get(host)
