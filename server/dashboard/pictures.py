"""Who may see a silhouette, and when. Pages and sockets ask the same questions."""

from django.utils.translation import gettext as _

from server.accounts.models import User
from server.alerts.status import incident_open
from server.residents.access import Ability, may
from server.residents.models import Privacy, Resident


def why_no_replay(user: User, resident: Resident) -> str | None:
    if resident.privacy == Privacy.NEVER:
        return _("%s has chosen to have no live view and no replays.") % resident.name
    if not may(user, Ability.WATCH, resident):
        return (
            _("Your account may not see silhouettes of %s. An administrator can allow it.")
            % resident.name
        )
    return None


def why_no_live_view(user: User, resident: Resident) -> str | None:
    if reason := why_no_replay(user, resident):
        return reason
    if resident.privacy == Privacy.INCIDENT and not incident_open(resident.pk):
        return _("%s has chosen to be seen only during an incident.") % resident.name
    return None
