"""An open catalog server for objects in high Earth orbits."""

TYPE_CHECKING = False  # as typing's, without the time that importing it takes
if TYPE_CHECKING:
    from .client import Client
else:

    def __getattr__(name: str) -> object:
        if name != "Client":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from .client import Client

        return Client


__all__ = ["Client", "__version__"]
__version__ = "0.1.0"
