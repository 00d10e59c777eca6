"""The setting that the self-tuning controllers share."""

import pydantic

import menisca


class Rehearsed(menisca.Settings):
    """The run tries a controller with these settings on a train, before it lets it act."""

    rehearse: bool = pydantic.Field(default=True, description="Try a train first, and stay off if a drop gets worse")
