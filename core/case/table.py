"""The base of every table of a case. It finds all the mistakes, and not only the first."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from typing import TYPE_CHECKING, Any, Self, TypeGuard, get_args, get_origin

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError, model_serializer, model_validator

from menisca.core.case.meanings import meanings
from menisca.core.case.mistakes import ALIKE, MOST_SHOWN, Mistake, MistakesError, nearest, rejection
from menisca.core.case.values import Reader

type Mistakes = Iterator[Mistake]

_VERY_ALIKE = 0.85  # a key that is valid in another table counts as misspelt only from this likeness


class Table(BaseModel):
    """Methods named `_check_...` hold the rules between keys. Each runs if the keys it reads are valid."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    if not TYPE_CHECKING:

        def __init__(self, /, **keys: Any) -> None:
            with _as_case_error(type(self)):
                super().__init__(**keys)

        # Or pydantic would call it for nested tables too, whose mistakes belong in the outer message.
        __init__.__pydantic_base_init__ = True

        @classmethod
        def model_validate(cls, obj: Any, **options: Any) -> Self:
            with _as_case_error(cls):
                return super().model_validate(obj, **options)

    @classmethod
    def _prepare(cls, keys: dict[str, Any]) -> dict[str, Any]:
        """Adjust the keys before they are read."""
        return keys

    def _complete(self) -> None:
        """Fill in defaults that follow from other keys."""

    def derived_keys(self) -> set[str]:
        """Keys, dotted for inner tables, whose values follow from others and cannot be given beside them."""
        return set()

    @model_serializer(mode="wrap")
    def _without_derived(self, handler: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        return without(handler(self), self.derived_keys())

    @model_validator(mode="wrap")
    @classmethod
    def _validate(cls, given: Any, handler: Callable[[Any], Self]) -> Self:
        if isinstance(given, cls):
            return given
        if not isinstance(given, Mapping):
            raise ValueError(f"must be a table, with the keys {', '.join(cls.model_fields)}")
        keys, mistakes = _sorted_out(cls, given)
        try:
            table = handler(keys)
        except ValidationError as error:
            mistakes += mistakes_in(error, cls)
            table = draft(cls, keys)
        for rule in _rules(cls):
            mistakes += broken(rule, table)
        if mistakes:
            raise MistakesError(mistakes)
        table._complete()
        return table


def without(keys: dict[str, Any], dotted: set[str]) -> dict[str, Any]:
    """Takes keys out of plain tables, in place."""
    for key in dotted:
        outer, _, inner = key.rpartition(".")
        (keys.get(outer, {}) if outer else keys).pop(inner, None)
    return keys


@cache
def _rules(model: type[Table]) -> list[Callable[[Any], Mistakes]]:
    owners = [owner for owner in reversed(model.__mro__) if issubclass(owner, Table)]
    return [rule for owner in owners for name, rule in vars(owner).items() if name.startswith("_check_")]


def validated[T: Table](model: type[T], keys: Any) -> tuple[T, list[Mistake]]:
    """The table and no mistakes, or a draft of it and its mistakes."""
    try:
        return _adapter(model).validate_python(keys), []
    except ValidationError as error:
        return draft(model, keys), mistakes_in(error, model)


@cache
def _adapter[T: Table](model: type[T]) -> TypeAdapter[T]:
    """Making one takes longer than a hundred validations."""
    return TypeAdapter(model)


def broken[T](rule: Callable[[T], Mistakes], table: T) -> list[Mistake]:
    """The mistakes that a rule finds, up to the first invalid key that it reads."""
    found = []
    with suppress(_InvalidKeyError):
        for mistake in rule(table):
            found.append(mistake)  # noqa: PERF402 (keeps what came before an invalid key)
    return found


def nested(model: type[Table], key: str) -> type[Table] | None:
    """The model of the table that a key holds, if it holds one."""
    annotation = model.model_fields[key].annotation
    options = () if get_origin(annotation) is tuple else (annotation, *get_args(annotation))
    return next((kind for kind in options if _is_table(kind)), None)


def reader_of(model: type[Table], dotted: str) -> Reader | None:
    """How a key is read. A part that is no key, such as a pulse's name, is passed over."""
    *outer, last = dotted.split(".")
    for key in outer:
        if key in model.model_fields:
            model = next((each for each in _parts(model.model_fields[key].annotation) if _is_table(each)), model)
    parts = _parts(model.model_fields[last].rebuild_annotation()) if last in model.model_fields else ()
    return next((each for each in parts if isinstance(each, Reader)), None)


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for inner in get_args(annotation):
        yield from _parts(inner)


def _is_table(kind: Any) -> TypeGuard[type[Table]]:
    return isinstance(kind, type) and issubclass(kind, Table)


def mistakes_in(error: ValidationError, model: type[Table]) -> list[Mistake]:
    found = []
    for entry in error.errors(include_url=False):
        key = ".".join(map(str, entry["loc"]))
        cause = entry.get("ctx", {}).get("error")
        if isinstance(cause, MistakesError):
            found += [mistake.under(key) for mistake in cause.mistakes]
        elif entry["type"] == "missing":
            found.append(Mistake(key, f"is missing. {meanings(model).get(key, '')}"))
        else:
            found.append(Mistake(key, str(cause or entry["msg"]), entry["input"]))
    return found


class _InvalidKeyError(Exception):
    """A rule read a key that has a mistake of its own."""


class _Draft:
    """Stands in for a table with mistakes, and offers its valid keys."""

    def __init__(self, model: type[Table], keys: Mapping[str, Any]) -> None:
        self._model = model
        self._keys, _ = _sorted_out(model, keys)

    def __getattr__(self, name: str) -> Any:
        if name not in self._model.model_fields:
            return getattr(self._model, name).__get__(self)  # a property or a method, bound to the draft
        field = self._model.model_fields[name]
        inner = nested(self._model, name)
        if name not in self._keys and not field.is_required():
            return field.get_default(call_default_factory=True)
        if inner and isinstance(self._keys.get(name), Mapping):
            return validated(inner, self._keys[name])[0]
        try:
            return TypeAdapter(field.rebuild_annotation()).validate_python(self._keys[name])
        except (KeyError, ValidationError):
            raise _InvalidKeyError from None


def draft[T: Table](model: type[T], keys: Any) -> T:
    stand_in: Any = _Draft(model, keys if isinstance(keys, Mapping) else {})
    return stand_in  # type: ignore[no-any-return]


def _sorted_out(model: type[Table], given: Mapping[Any, Any]) -> tuple[dict[str, Any], list[Mistake]]:
    """The keys that the table takes, in lower case, and mistakes for the rest."""
    keys: dict[str, Any] = {}
    mistakes = []
    for written, value in given.items():
        key = str(written).strip().lower()
        if key in keys and key in model.model_fields:
            mistakes.append(Mistake(key, f"is repeated as {written} (letter case is ignored); keep one"))
        elif key in model.model_fields:
            if value is not None:
                keys[key] = value
        elif model.model_config.get("extra") == "allow":
            keys[str(written)] = value
        else:
            mistakes.append(_unknown(model, key, value, hints=len(mistakes) < MOST_SHOWN))
    return model._prepare(keys), mistakes


def _unknown(model: type[Table], key: str, value: Any, *, hints: bool) -> Mistake:
    is_table = isinstance(value, Mapping)
    problem = "unknown table" if is_table else "unknown key"
    shown = None if is_table else value
    if not hints:
        return Mistake(key, problem, shown)
    homes = _homes(key)
    close = nearest(key, model.model_fields, _VERY_ALIKE if homes else ALIKE)
    if close:
        return Mistake(key, f"{problem}; did you mean {close}?", shown, close)
    if homes:
        return Mistake(key, f"{problem} here; it belongs under {' or '.join(homes)}", shown)
    return Mistake(key, f"{problem}; the valid ones are {', '.join(model.model_fields)}", shown)


def _homes(key: str) -> list[str]:
    """The tables of a case that take this key."""
    homes = []
    for outer in Table.__subclasses__():
        if outer.__name__ != "Case":
            continue
        for name in outer.model_fields:
            inner = nested(outer, name)
            if inner and key in inner.model_fields:
                homes.append(f"[{name}]")
    return homes


@contextmanager
def _as_case_error(model: type[Table]) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        name = model.__name__
        table = "" if name == "Case" or name.endswith("Choice") else name.lower()
        raise rejection([found.under(table) for found in mistakes_in(error, model)], name) from None
