import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from cav_tap_scheduler import InputError
from cav_tap_scheduler.formats.ti import dca1000
from cav_tap_scheduler.formats.ti.capture import Capture
from cav_tap_scheduler.formats.ti.cfg import load_ti_config
from cav_tap_scheduler.formats.ti.sampling import sampling_of
from rigs.captures import MOVER, STREET, cfg, cube, four_lane, packets, two_lane, words

CUBE = cube([(9.0, 20, 2, 8)], (0, 2), loops=8).round()
RAW = two_lane(CUBE)
CFG = cfg((1, 4), loops=8)
SWAP, STREAM = "adcbufCfg -1 0 1 1 1\n", "lvdsStreamCfg -1 0 1 0\n"
SIGNS = np.array([[1, -1, -1, 1], [1, 1, 1, 1], [1j, 1, -1j, -1]])


def saved(save, value):
    save(stream := io.BytesIO(), value)
    return stream.getvalue()


def twelve_bits(data):
    return (np.frombuffer(data, "<u2") & 0xFFF).tobytes()


def idle_lanes(live):
    lanes = np.zeros((len(RAW) // 4, 4))
    lanes[:, live] = np.frombuffer(RAW, "<i2").reshape(-1, 2)
    return words(lanes)


def unsigned(offset):
    parts = (CUBE.reshape(8, 8, -1).view(float) + offset) % 2**16
    return saved(np.save, parts.view(complex))


@pytest.fixture
def read(write):
    def frames(data, text=CFG, name="a.bin", **overrides):
        config = load_ti_config(write("a.cfg", text), sets_watch=False)
        return np.conj(list(Capture(write(name, data), config, sampling_of(config), **overrides)))

    return frames


TABLE = " ".join(f"{gain.real:g} {gain.imag:g}" for gain in SIGNS.ravel())
PLAIN = {
    "two lanes": (RAW, CFG),
    "Q first": (two_lane(CUBE, q_first=True), CFG + SWAP + STREAM),
    "Q first, not streamed": (two_lane(CUBE, q_first=True), CFG + SWAP),
    "four lanes": (four_lane(CUBE), CFG + "adcbufCfg 0 1 0 1"),
    "four lanes by the platform": (four_lane(CUBE), CFG + "% Platform:xWR14xx"),
    "12 bits": (twelve_bits(RAW), CFG.replace("adcCfg 2", "adcCfg 0")),
    "Studio's headers": (b"".join(packets(RAW)), CFG),
    "UDP headers, out of order": (
        b"".join(np.array(packets(RAW, False), "O")[[1, 0, *range(2, 23)]]),
        CFG,
    ),
    "calibration": (
        two_lane(CUBE / SIGNS[::2, :, None]),
        CFG + f"compRangeBiasAndRxChanPhase 0 {TABLE}",
    ),
    "signs": (two_lane(CUBE * SIGNS[0, :, None]), CFG + "antPhaseRot" + " 1 -1 -1 1" * 3),
    "falling ramp": (two_lane(CUBE[..., ::-1]), CFG.replace("0 0 15", "0 0 -15")),
    ".npy": (saved(np.save, CUBE.reshape(8, 8, -1)), CFG + SWAP),
    ".mat": (saved(savemat, {"fs": 5e6, "adc": CUBE.reshape(8, 8, -1)}), CFG),
    "MATLAB's axes": (saved(savemat, {"adc": CUBE.reshape(8, 8, -1).T}), CFG),
    "readDCA1000": (saved(savemat, {"adc": CUBE.transpose(2, 0, 1, 3).reshape(4, -1)}), CFG),
}


@pytest.mark.parametrize("name", PLAIN)
def test_every_layout_gives_the_same_samples(read, capsys, name):
    assert np.array_equal(read(*PLAIN[name]), [CUBE])
    assert not capsys.readouterr().err


@pytest.mark.parametrize(
    ("data", "text", "warning"),
    [
        (RAW, CFG + SWAP, "I first is taken"),
        (four_lane(CUBE), CFG, "the spectrum says 4"),
        (RAW, CFG + "% Platform:xWR14xx", "the spectrum says 2"),
        (words(np.stack([CUBE.real, CUBE.imag], -1)), CFG, "says words in the order I0 Q0"),
        (words(np.stack([CUBE.imag, CUBE.real], -1)), CFG + SWAP + STREAM, "reorderEnable"),
        (idle_lanes([0, 1]), CFG, "half of its words are zeros"),
        (idle_lanes([1, 3]), CFG + "% Platform:xWR14xx", "half of its words are zeros"),
        (unsigned(0), CFG, "saved as unsigned"),
        (unsigned(2**15), CFG + "% offset", "count from -32768"),
        (RAW + RAW[:-1000], CFG, "incomplete last frame"),
        (RAW, CFG.replace("8 0 100", "8 5 100"), "1 frame, but frameCfg asks for 5"),
        (RAW, CFG + "newFeatureCfg 1", "'newFeatureCfg' (line 8)"),
    ],
    ids=lambda value: value[-24:] if isinstance(value, str) else "",
)
def test_a_guess_is_said(read, capsys, data, text, warning):
    assert np.array_equal(read(data, text), [CUBE])
    assert warning in capsys.readouterr().err


@pytest.mark.parametrize(("extra", "first"), [("", "q"), (SWAP + STREAM, "i")])
def test_a_mirrored_spectrum_is_said_and_can_be_overruled(read, capsys, extra, first):
    data = two_lane(CUBE, q_first=first == "q")
    read(data, CFG + extra)
    assert f"give --iq {first}" in capsys.readouterr().err
    assert np.array_equal(read(data, CFG + extra, first=first), [CUBE])
    assert not capsys.readouterr().err


def test_four_lanes_hold_zeros_for_disabled_receivers(read):
    data = four_lane(CUBE * np.array([0, 1, 1, 0])[:, None])
    text = CFG.replace("channelCfg 15", "channelCfg 6")
    assert np.array_equal(read(data, text, lanes=4), [CUBE[:, :, 1:3]])


def test_real_samples(read):
    text = CFG.replace("adcCfg 2 1", "adcCfg 2 0")
    assert np.array_equal(read(words(CUBE.real), text), [CUBE.real])
    assert np.array_equal(read(words(CUBE.real.swapaxes(2, 3)), text, lanes=4), [CUBE.real])


def test_a_lost_packet_reads_as_zeros(read, capsys):
    sent = packets(RAW)
    expected = read(RAW[: 3 * 1456] + bytes(1456) + RAW[4 * 1456 :])
    assert np.array_equal(read(b"".join(sent[:3] + sent[4:])), expected)
    assert "1 of 23 packets were lost" in capsys.readouterr().err


@given(st.lists(st.integers(1, len(RAW) - 1), max_size=3), st.booleans(), st.integers(0, 9000))
def test_parts_read_as_one_file(tmp_path_factory, cuts, with_headers, offset):
    folder, data = tmp_path_factory.mktemp("parts"), b"".join(packets(RAW)) if with_headers else RAW
    for number, part in enumerate(np.split(np.frombuffer(data, "u1"), sorted(cuts))):
        part.tofile(folder / f"adc_Raw_{number}.bin")
    stream, _ = dca1000.open_stream(folder / "adc_Raw_0.bin")
    assert (stream.size, stream.read(offset, len(RAW))) == (len(RAW), RAW[offset:])


def test_a_missing_or_later_part_is_named(read, write, capsys):
    write("a_Raw_2.bin", RAW)
    assert len(read(RAW, name="a_Raw_0.bin")) == 1
    assert "part 1 is missing" in capsys.readouterr().err
    with pytest.raises(InputError, match=r"continues a_Raw_0\.bin"):
        read(RAW, name="a_Raw_2.bin")


REFUSED = {
    "7000 bytes.*32768 bytes": (bytes(7000), CFG),
    r"\(4, 8, 32\).*\(8, 8, 128\)": (saved(np.save, np.zeros((4, 8, 32), complex)), CFG),
    "not a whole array": (PLAIN[".npy"][0][:500], CFG),
    "expected complex samples": (saved(np.save, np.zeros((8, 8, 128))), CFG),
    "not finite": (saved(np.save, np.full((8, 8, 128), 1e60j)), CFG),
    "not a whole MATLAB file": (PLAIN[".mat"][0][:500], CFG),
    "MATLAB 7.3": (b"MATLAB 7.3 MAT-file" + RAW, CFG),
    r"\.npz": (saved(np.savez, CUBE), CFG),
    "UART output": ((bytes([2, 1, 4, 3, 6, 5, 8, 7]) + bytes(120)) * 900, CFG),
    "the demo's UART": (((bytes([2, 1, 4, 3, 6, 5, 8, 7]) + bytes(120)) * 900)[70:], CFG),
    "a text file": (b"12,-7,33\r\n" * 9000, CFG),
    "is a text": ("Größe\t-7\t12.5\t3\t44\n".encode("utf-16") * 9000, CFG),
    "HSI headers": (b"\xdc\x0a\xda\x0c" * 2 + RAW, CFG),
    "offset binary": ((np.frombuffer(RAW, "<u2") ^ 0x8000).tobytes(), CFG),
    "headers are damaged": (b"".join(packets(RAW)[:5]) + RAW, CFG),
    "lvdsStreamCfg": (RAW, CFG + "lvdsStreamCfg -1 1 4 0"),
    "adcbufCfg: it asks for real": (RAW, CFG + "adcbufCfg -1 1 1 1 1"),
    "cascaded": (RAW, CFG.replace("15 5 0", "15 5 1")),
    "txPhaseShifter": (RAW, CFG.replace("40 0 0 15", f"40 0 {32 << 18} 15")),
    "antennaCalibParams": (RAW, CFG + f"antennaCalibParams {TABLE}"),
    "no values for TX3": (RAW, CFG + "compRangeBiasAndRxChanPhase 0" + " 1 0" * 8),
    "gains near 1": (RAW, CFG + "compRangeBiasAndRxChanPhase" + " 0" * 25),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_read_is_named(read, message):
    with pytest.raises(InputError, match=message):
        read(*REFUSED[message])


SCENE = (MOVER, (6, -10, 0, 300), (21, 15, 0, 40))
CROWD = [(4 + n, 0, 2 + 3 * (n % 4), 8) for n in range(40)]


def test_a_strong_image_band_is_no_other_layout(read, capsys):
    samples = (cube() + 0.7 * cube(seed=2).conj()).round()
    assert np.array_equal(read(two_lane(samples), cfg(adc="2 2")), [samples])
    assert "lanes" not in capsys.readouterr().err


@pytest.mark.parametrize(
    ("scene", "stored", "said"),
    [
        (SCENE, np.transpose, "the axes are samples"),
        (SCENE, np.array, ""),
        ([MOVER], np.array, "guess"),
    ],
)
def test_as_many_loops_as_samples_are_told_apart_or_called_a_guess(
    read, capsys, scene, stored, said
):
    samples = cube(scene, loops=128).round()
    data = saved(savemat, {"frame": stored(samples[:, 0])})
    assert np.array_equal(read(data, cfg(loops=128)), [samples])
    err = capsys.readouterr().err
    assert said in err if said else not err


@pytest.mark.parametrize("late", [1456, 7 * 1456, 32 * 1456, 45 * 1456, 2048, 9 * 2048])
@pytest.mark.parametrize("pack", [two_lane, four_lane])
def test_a_start_inside_a_frame_is_named_and_can_be_skipped(read, capsys, pack, late):
    frames = [cube([(12, 20, 2.2, 8), *SCENE[1:]], (0, 2), seed=seed).round() for seed in range(4)]
    whole, text = b"".join(map(pack, frames)), cfg((1, 4))
    size = len(whole) // 4
    read(whole[late:][: 3 * size], text)
    assert "may start inside a frame" in capsys.readouterr().err
    assert np.array_equal(read(whole[late:], text, skip=size - late), frames[1:])
    assert "inside a frame" not in capsys.readouterr().err


@pytest.mark.parametrize(
    "scene", [(), SCENE, STREET, CROWD], ids=["noise", "at rest", "street", "crowd"]
)
@pytest.mark.parametrize("settling", [0, 3000])
def test_a_sound_recording_raises_no_doubt(read, capsys, scene, settling):
    start = (settling * np.exp(-np.arange(128) / 3 - 1.57j * np.arange(4)[:, None])).round()
    for seed in (0, 3):
        frames = [cube(scene, (0, 2), 16, seed=seed + n).round() + start for n in range(3)]
        frames[seed % 2][5, 1, :, 60:76] = 900  # a burst
        assert np.array_equal(read(b"".join(map(two_lane, frames)), cfg((1, 4), loops=16)), frames)
    assert not capsys.readouterr().err
