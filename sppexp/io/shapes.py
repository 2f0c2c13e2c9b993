"""Whether JSON that we wrote still has the shape that we gave it."""

from typing import Any

NUMBER, TEXT_OR_NONE = int | float, str | None


def has_shape(value: Any, shape: Any) -> bool:
    """A shape is a type, a list of one shape, a tuple of shapes, or a dict of shapes.

    In a dict, the key `str` stands for any key, and a name that ends in ? may be missing.

    >>> has_shape({"a": [1, 2]}, {"a": [int], "b?": str}), has_shape({"a": 1}, {str: (int, int)})
    (True, False)
    """
    if isinstance(shape, list | tuple):
        if not isinstance(value, list):
            return False
        shapes = shape if isinstance(shape, tuple) else shape * len(value)
        return len(shapes) == len(value) and all(map(has_shape, value, shapes))
    if not isinstance(shape, dict):
        return isinstance(value, shape)
    if not isinstance(value, dict):
        return False
    if str in shape:
        return all(has_shape(own, shape[str]) for own in value.values())
    return all(
        has_shape(value[name], own) if (name := key.removesuffix("?")) in value else name != key
        for key, own in shape.items()
    )
