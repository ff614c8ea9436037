"""Moments in a given basis, laid out as other programs leave them."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import special

from mcd_exact import InputError, Kernel, McdWarning, Moments, SingularError

K = np.arange(-4, 5)
C = 0.5 ** abs(K) * np.exp(-0.7j * K)
MU = [1, 0, -0.25, 0, -0.0625]


def fourier(table, **keys):
    return Moments(table, basis="fourier", **keys)


def rows(*columns, header=""):
    return header + "".join(",".join(map(str, row)) + "\n" for row in zip(*columns))


def test_negative_frequencies_are_folded(write):
    one_sided = fourier(C[4:]).table.rounded()
    for measure in (
        fourier(C, order="two-sided"),
        fourier(np.fft.ifftshift(C), order="fft"),
        fourier(C[:-1], order="two-sided"),  # of an even length, so c_4 comes from c_-4
        fourier(C, exponents=K),
        fourier(dict(zip(K, C))),
        fourier(np.column_stack([K, C])),
        fourier(pd.DataFrame({"im": C.imag, "re": C.real, "k": K})),
        fourier(write("c.csv", rows(K, C.real, C.imag))),
    ):
        assert measure.table.rounded() == one_sided
    assert fourier({0: 4, -1: (1, "sqrt(2)")}).table.rounded() == [4, complex(1, -(2**0.5))]


def test_a_vector_with_negative_frequencies_is_not_read_as_one_sided():
    for vector in (C, C.real, C[:-1]):
        with pytest.raises(InputError, match='order = "two-sided"'):
            fourier(vector)
    with pytest.raises(InputError, match='order = "fft"'):
        fourier(np.fft.ifftshift(C[:-1]), order="two-sided")
    with pytest.warns(McdWarning, match="whole FFT"):
        fourier(np.fft.ifftshift(C))


def test_negative_orders_of_harmonics_have_scipys_signs():
    indices = [(l, m) for l in range(3) for m in range(-l, l + 1)]
    a = {index: np.conj(special.sph_harm_y(*index, 1.0, 2.0)) for index in indices}
    expected = [a[index] for index in indices if index[1] >= 0]
    vector = Moments(list(a.values()), basis="harmonic", order="two-sided")
    assert vector.table.rounded() == pytest.approx(expected)
    negative = Moments({(l, m): a[l, m] for l, m in indices if m <= 0}, basis="harmonic")
    assert dict(zip(negative.table.entries, negative.table.rounded()))[2, 1] == pytest.approx(
        a[2, 1]
    )
    with pytest.raises(InputError, match="two-sided"):
        Moments(list(a.values()), basis="harmonic", order="by-degree")
    with pytest.raises(InputError, match="minus the conjugate"):  # as real harmonics would be
        Moments({(0, 0): 4, (1, -1): 0.2, (1, 0): 0, (1, 1): 0.1}, basis="harmonic")


@pytest.mark.parametrize("header", ["k,abs,phase", "k,cos,sin", "k,value,sigma", "r,theta"])
def test_other_names_are_not_taken_for_the_two_parts(write, header):
    columns = [K[4:], abs(C[4:]), K[4:] / 100][-len(header.split(",")) :]
    with pytest.raises(InputError, match="need not be a real and an imaginary part"):
        fourier(write("c.csv", rows(*columns, header=header + "\n")))


@pytest.mark.parametrize("basis", ["chebyshev", "fourier"])
def test_a_vector_may_have_its_uncertainties_beside_it(write, basis):
    file = write("mu.csv", rows(MU, [1e-7] * 5, header="mu,error\n"))
    table = Moments(file, basis=basis).table
    assert table.rounded() == MU and {float(r) for _, r in table.entries.values()} == {1e-7}


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (rows(MU, header="# basis: chebyshev\n# bounds: -4:4\n"), {}),
        (rows(MU, header="# basis: chebyshev\n# bounds: -4:4\n"), {"layout": "vector"}),
        (rows(MU, header="# bounds: [-4, 4]\n"), {"basis": "chebyshev"}),
        (rows(MU, header="# bounds: by Lanczos\n"), {"basis": "chebyshev", "bounds": [-4, 4]}),
        (
            rows(range(5), MU, [1e-18] * 5, header="# basis: chebyshev\nn,re,im\n"),
            {"bounds": [-4, 4]},
        ),
        (json.dumps({"basis": "chebyshev", "bounds": [-4, 4], "moments": MU}), {}),
    ],
)
def test_a_file_of_ones_own_may_state_its_basis(write, text, keys):
    assert Moments(write("mu.txt", text), **keys) == Moments(MU, basis="chebyshev", bounds=[-4, 4])


def test_a_vector_may_be_longer_than_any_degree_could_use(monkeypatch):
    monkeypatch.setenv("MCD_EXACT_MAX_DEGREE", "10")
    assert float(Kernel(Moments([1] + [0] * 99, basis="chebyshev"), 2)(1)) == 5


def test_a_series_coefficients_are_suspected_before_noise():
    with pytest.raises(SingularError, match=r"series' coefficients.*ridge"):
        Kernel(Moments([1, 0, -1.2, 0, 0], basis="chebyshev"), 2)(0)


def test_moments_are_not_taken_for_samples_in_silence(run, write):
    write("mu.txt", rows(MU))
    command = "moments mu.txt --basis chebyshev --degree 1"
    assert "--domain moments" in run(command).err
    assert run(f"{command} --domain moments").out.endswith("2,-0.25\n")
