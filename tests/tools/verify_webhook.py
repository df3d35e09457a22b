"""Prints a webhook's payload if the Standard Webhooks library accepts it: SECRET HEADERS BODY."""

import json
import sys

from standardwebhooks import Webhook

secret, headers, body = sys.argv[1:]
print(json.dumps(Webhook(secret).verify(body, json.loads(headers))))
