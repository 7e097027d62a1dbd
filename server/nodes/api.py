"""The one HTTP request that a node makes."""

from django.http import HttpRequest, JsonResponse
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST
from pydantic import ValidationError

from sensor_node.protocol import PairGranted, PairRefused, PairRequest
from server.core.access import public
from server.nodes import pairing

MAX_BODY_BYTES = 1024


@public
@csrf_exempt  # the code is the credential, and no cookie is read
@require_POST
def pair(request: HttpRequest) -> JsonResponse:
    try:
        code = PairRequest.model_validate_json(request.read(MAX_BODY_BYTES)).code
        room, token = pairing.redeem_code(code, request.META.get("REMOTE_ADDR", ""))
    except ValidationError:
        return _refuse(400, 'Send JSON such as {"code": "ABCD-2345"}.')
    except pairing.WrongCodeError:
        return _refuse(403, "That code is wrong, used or expired. The room's page makes a new one.")
    except pairing.TooManyGuessesError:
        wait_s = pairing.GUESS_WINDOW.seconds
        response = _refuse(429, f"Too many wrong codes. Try again in {wait_s // 60} minutes.")
        response["Retry-After"] = wait_s
        return response
    granted = PairGranted(token=token, room=f"{room.name} ({room.resident.name})")
    return JsonResponse(granted.model_dump(), headers={"Cache-Control": "no-store"})


def _refuse(status: int, why: str) -> JsonResponse:
    return JsonResponse(PairRefused(error=why).model_dump(), status=status)
