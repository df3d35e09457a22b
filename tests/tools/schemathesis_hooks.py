"""The API reads a blank optional value as null, on purpose, though its schema says what to send."""

import schemathesis


@schemathesis.hook
def filter_failure(_context, failure, case, _response):
    members = case.body if isinstance(case.body, dict) else {}
    # A multipart body has them in its part `user`.
    prefix = "user -> " if isinstance(members.get("user"), dict) else ""
    members = members["user"] if prefix else members
    blanks = [name for name, value in members.items() if value == ""]
    is_about_a_blank = any(
        f"in body - {prefix}{name}:" in failure.message for name in blanks
    )
    return not ("negative_data_rejection" in failure.checks and is_about_a_blank)
