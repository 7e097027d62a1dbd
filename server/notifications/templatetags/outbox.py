import re

from django import template
from django.conf import settings
from django.utils.html import escape
from django.utils.safestring import SafeString, mark_safe

register = template.Library()


@register.filter
def link_own_pages(text: str) -> SafeString:
    """Links this server's addresses, and none that a user typed into a name."""
    own = re.escape(escape(settings.PUBLIC_URL)) + r"/[\w/-]*"
    return mark_safe(re.sub(own, r'<a href="\g<0>">\g<0></a>', escape(text)))
