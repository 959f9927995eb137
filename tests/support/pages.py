"""Reading pages and posting their forms without a browser."""

import json

import lxml.html

from support.fronts import bearer

SITE = "http://testserver.local"
HOSTILE_NAME = "<script>alert(1)</script><a href=//elsewhere.invalid>&amp;</a>"


def new_token(engine, role, stations=()):
    return bearer(engine, role, stations)["Authorization"].removeprefix("Bearer ")


class Page:
    def __init__(self, response):
        self.response, self.tree = response, lxml.html.fromstring(response.text)
        self.text = " ".join(self.tree.find(".//main").text_content().split())

    def rows(self, panel):
        """The cells' text of the tables in the panel whose title begins so."""
        rows = self.tree.xpath("//section[starts-with(header/h2, $title)]//tbody/tr", title=panel)
        return [[" ".join(cell.text_content().split()) for cell in row] for row in rows]

    def traces(self, description):
        """By name, of the first plot so described."""
        plot = json.loads(self.tree.xpath("//*[@aria-label=$text]/@data-figure", text=description)[0])
        return {trace["name"]: trace for trace in plot["data"]}

    def link(self, text):
        return next(iter(self.tree.xpath("//main//a[. = $text]/@href", text=text)), None)

    @property
    def proof(self):
        return self.tree.xpath("//input[@name='form_proof']/@value")[0]


class Visitor:
    """An HTTP client that keeps cookies, as a browser does."""

    def __init__(self, client):
        self.client = client

    def open(self, address, status=200):
        response = self.client.get(SITE + address)
        assert response.status_code == status, response.text
        return Page(response)

    def send(self, address, files=None, **fields):
        fields = {"form_proof": self.open("/sign-in").proof, **fields}
        return self.client.post(SITE + address, data=fields, files=files, follow_redirects=False)

    def sign_in(self, role, stations=()):
        response = self.send("/sign-in", token=new_token(self.client.app.state.engine, role, stations))
        assert response.status_code == 303
        return response
