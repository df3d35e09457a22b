"""Starts oidc-provider-mock on a loopback port of the system's choosing."""

from oidc_provider_mock import app
from werkzeug.serving import make_server

server = make_server("127.0.0.1", 0, app(), threaded=True)
print(f"Serving http://127.0.0.1:{server.server_port}", flush=True)
server.serve_forever()
