"""The live view. A node sends silhouettes only while someone holds a lease on it."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from datetime import timedelta

from channels.db import database_sync_to_async
from channels.layers import get_channel_layer
from django.core.exceptions import PermissionDenied
from django.db import Error as DatabaseError
from django.utils import timezone

from server.accounts.models import User
from server.nodes.actions import refresh_node
from server.nodes.models import Lease, Node
from server.nodes.status import status_of
from server.residents.access import Ability, residents_for

logger = logging.getLogger(__name__)

RENEW_EVERY_S = 5
LEASE_LENGTH = timedelta(seconds=3 * RENEW_EVERY_S)


async def watch(node_id: int, user_id: int, deliver: Callable[[str], Awaitable[None]]) -> None:
    """Passes each silhouette, as protocol.Silhouette's JSON, to `deliver` until cancelled.

    Those that come while `deliver` is busy are dropped, but for the latest. Raises
    PermissionDenied, at the start or at a renewal, when the user may not watch this node.
    """
    layer = get_channel_layer()
    channel = await layer.new_channel()
    latest: asyncio.Queue[str] = asyncio.Queue(1)

    async def renew() -> None:
        await layer.group_add(_group(node_id), channel)  # again each time, since groups expire
        await database_sync_to_async(hold_lease)(node_id, user_id, channel)

    async def keep_renewing() -> None:
        while True:
            await asyncio.sleep(RENEW_EVERY_S)
            await renew()

    async def receive() -> None:
        while True:
            message = await layer.receive(channel)
            if latest.full():
                latest.get_nowait()
            latest.put_nowait(message["text"])

    try:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(receive())
            await renew()
            tasks.create_task(keep_renewing())
            while True:
                await deliver(await latest.get())
    except ExceptionGroup as errors:
        raise errors.exceptions[0] from None
    finally:
        await database_sync_to_async(_release_lease)(node_id, channel)
        await layer.group_discard(_group(node_id), channel)


async def relay_silhouette(node_id: int, text: str) -> None:
    await get_channel_layer().group_send(_group(node_id), {"type": "silhouette", "text": text})


def hold_lease(node_id: int, user_id: int, holder: str) -> None:
    """Starts or renews a lease. Raises PermissionDenied."""
    user = User.objects.filter(pk=user_id).first()
    watchable = residents_for(user, Ability.WATCH) if user else []
    if not Node.objects.filter(pk=node_id, room__resident__in=watchable).exists():
        raise PermissionDenied
    now = timezone.now()
    leases = Lease.objects.filter(node_id=node_id)
    if leases.filter(holder=holder, expires_at__gt=now).update(expires_at=now + LEASE_LENGTH):
        return
    leases.filter(expires_at__lte=now).delete()
    lease = Lease(node_id=node_id, user_id=user_id, holder=holder, expires_at=now + LEASE_LENGTH)
    Lease.objects.bulk_create([lease], ignore_conflicts=True)
    refresh_node(node_id)


def positions_for(node: Node, user: User) -> list[list[float]]:
    """Where people are on the floor plan. It goes with the live view, which is logged."""
    now = timezone.now()
    is_watching = node.leases.filter(user=user, expires_at__gt=now).exists()
    return node.positions_m if is_watching and status_of(node.room, now).monitored else []


def _release_lease(node_id: int, holder: str) -> None:
    try:
        Lease.objects.filter(node_id=node_id, holder=holder).delete()
        refresh_node(node_id)
    except DatabaseError:
        logger.warning("A lease on node %s is left to expire", node_id)


def _group(node_id: int) -> str:
    return f"silhouettes.{node_id}"
