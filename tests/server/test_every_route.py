"""Every route of the OpenAPI description, and every form and link of the pages, with one awkward value at a time.

Each parameter gets a few values, chosen by a seed. EVERY_VALUE=1 in the environment gives it all of them.
"""

import re
from urllib.parse import parse_qsl, urlsplit

import lxml.html

from support.awkward import CURSORS, NUMBERS, TEXTS, TIMES, as_text, encoded, in_path, some
from support.operations import Operation
from support.pages import SITE
from support.populated import file_for, populate
from support.receiver import receiving

FORM = {"Content-Type": "application/x-www-form-urlencoded"}
_ID = re.compile(r"(?<=/)\d+")


def route_faults(api, operations, changes_of=lambda operation: [{}, *operation.changes()]):
    for operation in operations:
        for change in changes_of(operation):
            if fault := operation.fault(operation.send(api, change)):
                yield f"{operation.method} {operation.path} {ascii(change)[:80]}: {fault}"


def page_targets(api):
    """The method, path and fields of each kind of form and link that can be reached from the first page."""
    waiting, targets = ["/", "/sign-in"], {}
    for address in waiting:
        response = api.get(SITE + address)
        assert response.status_code < 500, address
        tree = lxml.html.fromstring(response.content)
        forms = [(form.method, form.action, {k: v or "" for k, v in form.fields.items()}) for form in tree.forms]
        links = [urlsplit(link) for link in tree.xpath("//a/@href") if re.match("/(?!api/|docs)", link)]
        for method, path, fields in forms + [("GET", link.path, dict(parse_qsl(link.query))) for link in links]:
            if (kind := (method, _ID.sub("", path), *sorted(fields))) not in targets:
                targets[kind] = method, path, fields
                waiting += [f"{path}?{encoded(fields)}"] * (method == "GET")
    return sorted(targets.values(), key=lambda target: target[0])


def page_requests(targets):
    tried = set()
    for method, path, fields in targets:
        for name in [*fields, "cursor"]:
            if (method, path, name) not in tried:
                tried.add((method, path, name))
                values = CURSORS if name == "cursor" else [*TEXTS, *NUMBERS, *TIMES]
                yield from ((method, path, fields | {name: value}) for value in some(values, f"{path} {name}", 2))
        for value in some([*TEXTS, 0, 2**63], path, 2) if _ID.search(path) else ():
            yield method, _ID.sub(in_path(value), path), fields


def page_faults(api):
    targets = page_targets(api)
    assert len(targets) > 30
    for method, path, fields in page_requests(targets):
        sent = {"content": encoded(fields), "headers": FORM}
        if method == "GET":
            path, sent = f"{path}?{encoded(fields)}", {}
        elif "file" in fields:
            parts = {name: (None, as_text(value).encode(errors="surrogatepass")) for name, value in fields.items()}
            sent = {"files": parts | {"file": ("name", file_for(path))}}
        if api.request(method, SITE + path, follow_redirects=False, **sent).status_code >= 500:
            yield f"{method} {path[:60]} {ascii(fields)[:300]}"


def test_no_value_breaks_a_route_or_a_page(api):
    populate(api)
    described = api.get(f"{SITE}/docs/openapi.json").json()
    with receiving() as receiver:
        paths = described["paths"].items()
        operations = [Operation(described, method, path, receiver.url) for path, methods in paths for method in methods]
        reads = [one for one in operations if one.method == "GET"]
        # A retraction comes last, as it takes away what the others work on.
        writes = sorted((one for one in operations if one.method != "GET"), key=lambda one: "retract" in one.path)
        # Values reach the work only where the usual call does; `support.populated` says what that is.
        refused = [one.path for one in reads if not one.send(api, {}).is_success]
        assert len(refused) < len(reads) / 5, refused
        faults = [*route_faults(api, reads), *page_faults(api), *route_faults(api, writes)]
        faults += route_faults(api, reads, lambda _: [{}])  # over the extremes that were stored
        page_targets(api)
    assert not faults, "\n".join(faults)
