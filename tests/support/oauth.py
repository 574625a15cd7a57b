"""A token endpoint, and a provider that wants its tokens."""

import base64
import time
from urllib.parse import parse_qsl, unquote_plus

from support.servers import Reply

CLIENT, SECRET = "ours", "Zq8+s3cret/0f:the%client é"


class Issuer:
    """`method` is how it wants the client authenticated. `answer` changes what it sends; None leaves a field out."""

    def __init__(self, method="basic", lifetime=3600, **answer):
        self.method, self.lifetime, self.answer = method, lifetime, answer
        self.secret, self.issued, self.valid_until = SECRET, [], {}

    def client_of(self, request):
        if self.method == "body":
            form = dict(parse_qsl(request.body.decode()))
            return form.get("client_id"), form.get("client_secret")
        pair = base64.b64decode((request.headers["Authorization"] or "").removeprefix("Basic ")).decode().split(":", 1)
        return tuple(map(unquote_plus, pair) if self.method == "basic" else pair)

    def __call__(self, request):
        if ("grant_type", "client_credentials") not in parse_qsl(request.body.decode()):
            return Reply({"error": "unsupported_grant_type"}, 400)
        if self.client_of(request) != (CLIENT, self.secret):
            return Reply({"error": "unauthorized", "error_description": "Bad credentials"}, 401)
        self.issued.append(token := f"eyJ.t0ken{len(self.issued)}issued/t0+us=")
        self.valid_until[token] = time.monotonic() + self.lifetime
        answer = {"access_token": token, "token_type": "Bearer", "expires_in": self.lifetime} | self.answer
        return {name: value for name, value in answer.items() if value is not None}

    def revoke(self):
        self.valid_until.clear()

    def guard(self, respond, status=401):
        def guarded(request):
            token = (request.headers["Authorization"] or "").removeprefix("Bearer ")
            is_valid = time.monotonic() < self.valid_until.get(token, 0)
            return respond(request) if is_valid else Reply({"message": f"Invalid access token: {token}"}, status)

        return guarded


def oauth_at(server, **settings):
    return {"url": f"{server.url}/token", "client_id": CLIENT, "secret_env": "SECRET", **settings}
