import pytest
from starlette.applications import Starlette
from starlette.responses import PlainTextResponse
from starlette.routing import Route, WebSocketRoute
from starlette.testclient import TestClient
from starlette.websockets import WebSocketDisconnect

from studio.ui.app.auth_gate import AuthGate

HERE = "127.0.0.1:8765"


async def greet(socket):
    await socket.accept()
    await socket.send_text("inside")


@pytest.fixture
def gate():
    page = Route("/{any:path}", lambda _: PlainTextResponse("inside"), methods=["GET", "POST"])
    app = Starlette(routes=[WebSocketRoute("/socket", greet), page])
    return AuthGate(app, sub_apps={"/api": PlainTextResponse("side door")})


@pytest.fixture
def stranger(gate):
    return TestClient(gate, f"http://{HERE}", follow_redirects=False)


@pytest.fixture
def owner(gate):
    client = TestClient(gate, f"http://{HERE}", follow_redirects=False)
    client.get(f"/?token={gate.token}")
    return client


FOREIGN = [
    {"host": "rebound.example:8765"},
    {"host": "127.0.0.1.rebound.example"},
    {"host": "127.0.0.1:8765@rebound.example"},
    {"host": ""},
    {"origin": "http://other.example"},
    {"origin": "http://127.0.0.1:9999"},
    {"origin": "null"},
    {"sec-fetch-site": "same-site", "sec-fetch-dest": "script"},
    {"sec-fetch-site": "cross-site", "sec-fetch-dest": "iframe"},
]


def test_the_link_trades_its_token_for_a_cookie_and_drops_it_from_the_address(gate, stranger):
    response = stranger.get(f"/flows/a b?token={gate.token}&node=x")
    assert (response.status_code, response.headers["location"]) == (303, "/flows/a%20b?node=x")
    assert response.headers["set-cookie"] == (
        f"studio-8765={gate.token}; HttpOnly; Path=/; SameSite=lax"
    )
    assert stranger.get("/").text == "inside"


def test_the_link_never_redirects_to_another_site(gate, stranger):
    response = stranger.get(f"http://{HERE}//other.example/?token={gate.token}")
    assert response.headers["location"] == "/other.example/"


def test_a_ticket_works_once(gate, stranger):
    link = f"/?token={gate.ticket()}"
    assert stranger.get(link).status_code == 303
    stranger.cookies.clear()
    assert stranger.get(link).status_code == 401


@pytest.mark.parametrize("path", ["/", "/?token=", "/?token=wrong", "/?token=é", "/apiary"])
@pytest.mark.parametrize("method", ["GET", "POST"])
def test_a_request_without_the_token_is_refused(stranger, method, path):
    assert stranger.request(method, path).status_code == 401


@pytest.mark.parametrize("headers", FOREIGN)
@pytest.mark.parametrize("method", ["GET", "POST"])
def test_the_token_does_not_excuse_a_foreign_host_or_origin(owner, method, headers):
    assert owner.request(method, "/", headers=headers).status_code == 403


@pytest.mark.parametrize("headers", FOREIGN)
def test_a_socket_from_a_foreign_host_or_origin_is_refused(owner, headers):
    with (
        pytest.raises(WebSocketDisconnect),
        owner.websocket_connect(f"ws://{HERE}/socket", headers=headers),
    ):
        pass


def test_a_socket_needs_the_cookie(owner, stranger):
    own = {"origin": f"http://{HERE}"}
    with owner.websocket_connect(f"ws://{HERE}/socket", headers=own) as socket:
        assert socket.receive_text() == "inside"
    with pytest.raises(WebSocketDisconnect), stranger.websocket_connect(f"ws://{HERE}/socket"):
        pass


def test_a_link_on_another_site_may_be_followed_but_the_page_may_not_be_framed(owner):
    response = owner.get(
        "/", headers={"sec-fetch-site": "cross-site", "sec-fetch-dest": "document"}
    )
    assert response.text == "inside"
    assert "frame-ancestors 'none'" in response.headers["content-security-policy"]


def test_a_side_door_needs_no_token_and_never_leads_to_the_studio(stranger):
    assert [stranger.get(path).text for path in ("/api", "/api/anything")] == ["side door"] * 2
    assert stranger.get("/api", headers={"host": "rebound.example"}).status_code == 403
