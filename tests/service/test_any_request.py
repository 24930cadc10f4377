"""Schemathesis makes requests from the OpenAPI document, both valid and not."""

import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode, checks

from tests.service.serving import PATIENCE

REAL = {"run": "last", "name": "immersion", "channel": "t_body_1"}
# Last, so that the others meet a run and a rig that is not tripped.
ENDINGS = ["/api/v1/run/finish", "/api/v1/run/abort", "/api/v1/stop"]
DOWNLOADS = ("/export", "/report")  # each starts a process


def test_no_request_gets_a_server_error_or_an_undocumented_answer(served):
    served.ada.start()
    served.ada.record(force=True)
    schema = schemathesis.openapi.from_dict(served.request("GET", "/openapi.json").json())
    checks.load_all_checks()
    names = "not_a_server_error", "status_code_conformance", "content_type_conformance"
    wanted = [getattr(checks, name) for name in (*names, "response_schema_conformance")]
    headers = {"Authorization": f"Bearer {served.tokens['ada']}"}
    statuses = set()

    def exercise(operation):
        has_input = operation.body or operation.query or operation.path_parameters
        modes = list(GenerationMode) if has_input else [GenerationMode.POSITIVE]
        cases = st.one_of(operation.as_strategy(generation_mode=mode) for mode in modes)
        is_download = operation.path.endswith(DOWNLOADS)

        @settings(
            max_examples=6 if has_input else 2,
            suppress_health_check=list(HealthCheck),
            phases=[Phase.generate],
        )
        @given(cases, st.booleans())
        def send(case, aimed):
            if aimed and not is_download:
                case.path_parameters = {key: REAL[key] for key in case.path_parameters or ()}
                if "channel" in (case.query or ()):
                    case.query["channel"] = REAL["channel"]
            response = case.call_and_validate(served.url, None, headers, wanted, timeout=PATIENCE)
            statuses.add(response.status_code)

        send()

    operations = [result.ok() for result in schema.get_all_operations()]
    for operation in sorted(operations, key=lambda each: each.path in ENDINGS):
        exercise(operation)
    assert statuses >= {200, 404, 409, 422}
    for query in ("every=nan&what=samples", "every=1", "revision=7"):
        assert served.request("GET", f"/api/v1/runs/last/export?{query}").status_code == 422
