"""Messages whose names or times stand apart from their values."""

from tests.support.decoding import SENT, as_bytes, decoded, decoder, plain, rejection, warnings

T = 1_750_000_000


def test_collectd_gives_a_series_for_each_identifier_and_data_source():
    head = {"time": T, "interval": 10, "host": "h", "plugin": "if", "plugin_instance": "e0"}
    two = head | {
        "type": "octets",
        "type_instance": "",
        "values": [1, None],
        "dsnames": ["rx", "tx"],
    }
    one = head | {"type": "gauge", "type_instance": "mtu", "values": [3], "dsnames": ["value"]}
    assert decoded([two, one], b"k") == [
        ("h/if-e0/octets.rx", T, 1),
        ("h/if-e0/octets.tx", T, None),
        ("h/if-e0/gauge-mtu", T, 3),
    ]
    assert decoded([two], series="host") == [("h.rx", T, 1), ("h.tx", T, None)]
    assert decoded([one], b"k", format="json") == [("k", T, [3])]
    assert "dsnames" in rejection([two | {"values": [1]}]).detail


def test_the_keys_of_opentsdb_points_are_times():
    answer = {"metric": "m", "tags": {"host": "a"}, "dps": {str(T + 1): 2, str(T): 1}}
    assert decoded([answer]) == [("m,host=a", T, 1), ("m,host=a", T + 1, 2)]
    assert rejection([answer | {"dps": {"soon": 1}}]).reason == "bad_time"


def test_t0_starts_a_block_if_it_is_a_date():
    waveform = {"sensor": "a", "t0": T, "dt": 0.5, "Y": [1, 2]}
    assert decoded(waveform) == [("a.Y", T, [1, 2])]
    assert "no date" in warnings([waveform | {"t0": 0}])["t0"]
    assert decoded({"sensor": "a", "t0": 21, "dt": 2}) == [("a.t0", SENT, 21), ("a.dt", SENT, 2)]
    reader, block = decoder(), {"series": "a", "t0": T, "interval": 0.5, "values": [1, 2]}
    for _ in range(2):  # The second may take the short cut.
        assert plain(reader.read(None, as_bytes(block), SENT)) == [("a", T, [1, 2])]
