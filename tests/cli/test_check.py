import pytest
import trustme

from streamchain.monitor import estimate_bytes
from streamchain.settings.series import SeriesSettings
from tests.support.commands import records, refusal, streamchain


@pytest.fixture
def check(tmp_path):
    def arguments(text, client="{}"):
        path = tmp_path / "config.yaml"
        kafka = f'kafka: {{bootstrap_servers: "127.0.0.1:9092", topics: a, client: {client}}}\n'
        path.write_text(kafka + text)
        return "check", "--config", path

    return arguments


def test_it_estimates_the_memory_of_each_kind_of_series_and_of_all(check):
    text = "defaults: {window: 100}\nseries: [{match: big, history: 100000}]\nlimits: {series: 20}"
    (found,) = records(*check(text))
    big = estimate_bytes(SeriesSettings(window=100, history=100_000))
    small = estimate_bytes(SeriesSettings(window=100))
    assert [entry["memory_bytes"] for entry in found["series"]] == [big, small]
    assert found["memory_bytes"] == 20 * big
    assert f"at most {20 * big / 2**20:.1f} MiB" in streamchain(*check(text)).stdout


def test_a_size_that_the_data_decides_is_marked_and_bounded_by_the_limit(check):
    (found,) = records(*check("defaults: {history: 1000000}\nlimits: {series: 2, memory: 1GB}"))
    assert (found["memory_bytes"], found["series"][0]["exact"]) == (10**9, False)
    assert found["series"][0]["memory_bytes"] > 8 * 1_000_000


def test_a_series_that_cannot_fit_is_refused(check):
    assert "more than limits.memory" in refusal(*check("defaults: {window: 1000000}"))


def test_a_mistake_gives_status_1_and_its_place(check, tmp_path):
    assert "config.yaml, line 2: unknown key 'htpp'" in refusal(*check("htpp: {}"))
    assert "No such file" in refusal("check", "--config", tmp_path / "absent.yaml")


def test_what_is_valid_but_doubtful_is_pointed_out(check):
    arguments = check(
        'series: [{match: "*"}, {match: a, window: 9, history: 99}]',
        client="{ssl_cafile: /no/ca.pem}",
    )
    notes = streamchain(*arguments).stderr
    assert "series[1] is never used" in notes
    assert "ssl_cafile names no file" in notes
    assert "series matching 'a' get chain metrics but never an alert" in notes


def test_a_history_that_a_high_rate_would_cut_is_pointed_out(check):
    notes = streamchain(*check("defaults: {window: 100, history: 7d}")).stderr
    assert "history of 7d is cut if they send more than 3.31 points a second" in notes
    for settings in ("history: 10m", "history: 100000", "history: 7d, resample: 1m"):
        assert not streamchain(*check(f"defaults: {{window: 100, {settings}}}")).stderr


def test_a_login_that_would_be_ignored_is_pointed_out(check):
    notes = streamchain(*check("", client="{sasl_mechanism: PLAIN, ssl_password: a}")).stderr
    assert "sasl_* is ignored, because security_protocol is PLAINTEXT" in notes
    assert "ssl_* is ignored" in notes


@pytest.mark.parametrize(
    ("option", "advice"),
    [
        ("ssl_cafile: {0}/key.pem", "ssl_cafile must hold certificates in PEM format"),
        ("ssl_crlfile: {0}/cert.pem", "ssl_crlfile must hold a revocation list"),
        ("ssl_certfile: {0}/cert.pem, ssl_keyfile: {0}/key.pem", "certificate and its key"),
        ("ssl_ciphers: none", "OpenSSL cipher list"),
    ],
)
def test_tls_files_that_cannot_work_are_refused(check, tmp_path, option, advice):
    trustme.CA().cert_pem.write_to_path(tmp_path / "cert.pem")
    trustme.CA().private_key_pem.write_to_path(tmp_path / "key.pem")
    client = f"{{security_protocol: SSL, {option.format(tmp_path)}}}"
    assert advice in refusal(*check("", client=client))


@pytest.mark.parametrize(
    ("mechanism", "oauth", "advice"),
    [
        ("PLAIN", "token_url: 'https://a'", "oauth needs client.security_protocol"),
        ("OAUTHBEARER", "token_url: a.example", "token_url must be an https://"),
        ("OAUTHBEARER", "token_url: 'https://a', extensions: {a-b: c}", "an extension's name"),
    ],
)
def test_oauth_settings_that_cannot_work_are_refused(check, mechanism, oauth, advice):
    client = f"{{security_protocol: SASL_SSL, sasl_mechanism: {mechanism}}}"
    client += f", oauth: {{client_id: a, client_secret: hush, {oauth}}}"
    said = refusal(*check("", client=client))
    assert advice in said
    assert "hush" not in said


@pytest.mark.parametrize("history", ["99", "7d"])
def test_a_signal_without_a_ring_gets_no_note_on_its_history(check, history):
    arguments = check(f"defaults: {{signal: trend, window: 9, history: {history}}}")
    assert "history" not in streamchain(*arguments).stderr
