"""The findings that are no faults of the API."""

import os

import schemathesis


def accepts_a_blank(failure, case):
    """A blank optional value is read as null, on purpose, though its schema says what to send."""
    members = case.body if isinstance(case.body, dict) else {}
    # A multipart body has them in its part `user`.
    prefix = "user -> " if isinstance(members.get("user"), dict) else ""
    members = members["user"] if prefix else members
    blanks = [name for name, value in members.items() if value == ""]
    is_about_a_blank = any(
        f"in body - {prefix}{name}:" in failure.message for name in blanks
    )
    return "negative_data_rejection" in failure.checks and is_about_a_blank


def is_refused_by_spin(case, response):
    """Spin answers a header in Latin-1 with an empty 500, and calls no component."""
    is_ascii = all(str(value).isascii() for value in (case.headers or {}).values())
    is_empty_500 = response.status_code == 500 and not response.content
    return bool(os.environ.get("SPIN")) and is_empty_500 and not is_ascii


@schemathesis.hook
def filter_failure(_context, failure, case, response):
    return not (accepts_a_blank(failure, case) or is_refused_by_spin(case, response))
