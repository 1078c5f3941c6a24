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
    chain = [*map(Location, flags)] or _named_in(pipeline) or _named_in(user) or [Location(DEFAULT_REGISTRY)]
    first = [chain[0].address]
    named_by_user = [*flags, *(location.address for location in _named_in(user))]
    primary = first if own_pipeline else named_by_user[:1]

    def key_of(settings: RegistrySettings, address: str, default: Sequence[str]) -> Secret | None:
        """A key belongs to the first registry that is named beside it. A flag stands in for a computed one."""
        owner = default
        if named := _named_in(settings):
            owner = flags[:1] if named[0].computed_at else [named[0].address]
        return settings.api_key if _is_among(address, owner) else None

    def with_token(location: Location) -> Location:
        address = location.address
        if not address.startswith(("http://", "https://")):
            return location
        from_pipeline = [key_of(pipeline, address, first), _secret_for_host(address, pipeline)]
        if not (own_pipeline or _is_among(address, named_by_user)):
            from_pipeline = [secret for secret in from_pipeline if secret and not secret.variable]
        unset: dict[str, None] = {}
        for secret in filter(None, [*from_pipeline, key_of(user, address, primary), _secret_for_host(address, user)]):
            if token := secret.reveal():
                return Location(address, token, tuple(unset))
            if secret.variable:
                unset[secret.variable] = None
        return Location(address, _ENVIRONMENT_TOKEN.reveal() if _is_among(address, primary) else "", tuple(unset))

    return tuple(map(with_token, dict.fromkeys(chain)))


def known_tokens(pipeline: RegistrySettings) -> set[str]:
    """Every token that the config or the environment gives, whichever registry it is for."""
    secrets: list[Secret | None] = [_ENVIRONMENT_TOKEN, Secret(variable="NFSOLVE_SERVICE_TOKEN")]
    for settings in (pipeline, user_settings()):
        secrets += [settings.api_key, *settings.by_host.values()]
    return {token for secret in secrets if secret and (token := secret.reveal())}


def _named_in(settings: RegistrySettings) -> list[Location]:
    return [
        Location("", computed_at=url.computed_at) if url.computed_at else Location(absolute(url.text, url.folder))
        for url in settings.urls
    ]


def _is_among(address: str, others: Sequence[str]) -> bool:
    return api_base(address) in map(api_base, others)


def _secret_for_host(address: str, settings: RegistrySettings) -> Secret | None:
    try:
        _, host, port = origin(address)
    except ValueError:
        return None
    return settings.by_host.get(f"{host}:{port}") or settings.by_host.get(host)
