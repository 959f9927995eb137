"""Delivering alerts, signed as the Standard Webhooks specification has it."""

import base64
import hmac
import time

import anyio
import httpx
import msgspec
from sqlalchemy import Engine

from ... import __version__
from ...schemas.api.alerts import DeliveryReport, DeliveryRequest
from ..catalog.deliveries import Attempt, ClaimedAlert, claim_alert, make_retries_due, record_attempt
from ..catalog.subscriptions import SECRET_PREFIX
from ..jobs import JobKind, Progress
from .assessment_inputs import EVENT_ERRORS
from .estimate_messages import write_estimate

TIMEOUT_S = 10.0  # for the whole exchange, so that a receiver that trickles its answer cannot hold the sender
_ANSWER_BYTES = 300


def deliver_alerts(
    engine: Engine, request: DeliveryRequest | None = None, progress: Progress | None = None
) -> DeliveryReport:
    """Send what is due. No transaction is open while a receiver answers."""
    if request and request.retry:
        with engine.begin() as connection:
            make_retries_due(connection)
    report, unreachable = DeliveryReport(0, 0), set[int]()
    while True:
        with engine.begin() as connection:
            claimed = claim_alert(connection, skipping=unreachable)
        if claimed is None:
            return report
        attempt = anyio.run(_post, claimed, _body(engine, claimed))
        with engine.begin() as connection:
            record_attempt(connection, claimed, attempt)
        if progress:
            progress(0.0)  # the total is not known, but a job can be stopped here
        report.delivered += attempt.delivered
        report.undelivered += not attempt.delivered
        if attempt.http_status is None:  # its other alerts would each keep everybody else waiting too
            unreachable.add(claimed.alert.subscription_id)


DELIVERY = JobKind("delivery", DeliveryRequest, deliver_alerts, DeliveryReport)


def signed_headers(secret: str, message_id: str, timestamp: int, body: bytes) -> dict[str, str]:
    key = base64.b64decode(secret.removeprefix(SECRET_PREFIX))
    signature = base64.b64encode(hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")).decode()
    return {"webhook-id": message_id, "webhook-timestamp": str(timestamp), "webhook-signature": f"v1,{signature}"}


def _body(engine: Engine, claimed: ClaimedAlert) -> bytes:
    fields = msgspec.structs.asdict(claimed.alert)
    try:
        with engine.connect() as connection:
            fields["cdm"] = write_estimate(connection, claimed.alert.estimate_id, claimed.notation)
    except EVENT_ERRORS as error:  # the warning matters more than its attachment
        fields |= {"cdm": None, "cdm_error": str(error)}
    return msgspec.json.encode(fields)


async def _post(claimed: ClaimedAlert, body: bytes) -> Attempt:
    headers = signed_headers(claimed.secret, f"alert_{claimed.alert.alert_id}", int(time.time()), body)
    headers |= {"Content-Type": "application/json", "Accept-Encoding": "identity"}
    headers["User-Agent"] = f"highwatch/{__version__}"
    began_s, status, detail = time.perf_counter(), None, f"no answer within {TIMEOUT_S:g} s"
    # Neither a redirect nor a proxy from the environment may send it anywhere but where the admin said.
    secure = claimed.url.lower().startswith("https:")
    context = httpx.create_ssl_context() if secure else False  # loading the certificates takes longer than a delivery
    try:
        with anyio.move_on_after(TIMEOUT_S):
            async with (
                httpx.AsyncClient(follow_redirects=False, trust_env=False, timeout=None, verify=context) as client,
                client.stream("POST", claimed.url, content=body, headers=headers) as response,
            ):
                status = response.status_code
                detail = "a redirect, which is not followed" if response.is_redirect else ""
                if response.is_error:
                    start = await anext(response.aiter_raw(_ANSWER_BYTES), b"")
                    detail = "".join(c if c.isprintable() else " " for c in start.decode(errors="replace")).strip()
    except (httpx.HTTPError, httpx.InvalidURL, OSError, UnicodeError) as error:
        detail = f"{type(error).__name__}: {error}"[:_ANSWER_BYTES]
    return Attempt(status is not None and 200 <= status < 300, status, detail, time.perf_counter() - began_s)
