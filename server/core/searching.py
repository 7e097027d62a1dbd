from django.http import HttpRequest

MAX_SEARCH_CHARS = 100


def search_text(request: HttpRequest) -> str:
    """What was typed into a page's search box. PostgreSQL refuses text with a NUL in it."""
    return request.GET.get("q", "").replace("\0", "").strip()[:MAX_SEARCH_CHARS]
