"""Numba's types for pointers to functions, and for the methods of structs."""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate
from numba.experimental import function_type
from numba.extending import NativeValue, infer_getattr, register_model, unbox


class PointerType(types.FunctionType):
    """Of an object whose `address` is that of a compiled function."""


register_model(PointerType)(function_type.FunctionModel)


@unbox(PointerType)
def _unbox_pointer(kind: PointerType, pointer: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(pointer, "address")
    function = cgutils.create_struct_proxy(kind)(c.context, c.builder)
    function.jit_addr = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(function._getvalue())


def pointer_to(function: Any, kinds: tuple[Any, ...], declared: tuple[Any, ...]) -> tuple[int, Any]:
    """Its address and type. `declared` are the arguments' types as the caller knows them."""
    compiled = function.overloads[kinds]
    address = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
    return address, PointerType(types.unliteral(compiled.signature.return_type)(*declared))


def type_attributes(owner: type, resolve: Callable[[Any, str], Any]) -> None:
    """`resolve` gives the type of an attribute of the Numba type `owner`, or None."""
    members = {"key": owner, "generic_resolve": staticmethod(resolve)}
    infer_getattr(type(f"{owner.__name__}Attributes", (AttributeTemplate,), members))


class Method(types.BoundFunction):
    """A compiled function that is bound to its first argument. `overload_method` would compile a
    wrapper for each, which no cache keeps."""

    def __init__(self, function: Any, this: Any) -> None:
        self._function = function
        super().__init__(type("Method", (AbstractTemplate,), {"key": function}), this)

    def get_call_type(self, context: Any, args: Any, kws: Any) -> Any:
        return self._function.get_call_type(context, (self.this, *args), kws).as_method()

    def get_impl_key(self, sig: Any) -> Any:
        return self._function.get_impl_key(sig)


register_model(Method)(lambda manager, method: manager[method.this])
