"""HTTP. Only this package knows httpx, tenacity and diskcache."""
