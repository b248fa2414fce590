"""Checks what the simulator counts while the workload runs: ledger_test.py WORKLOAD."""

import collections
import functools
import json
import os
import re
import subprocess
import sys
import tempfile
import unittest

SKIPPED = 77
PANEL_COLUMNS = 32
ROWS, COLUMNS = 2048, 384
A100_MULTIPROCESSORS = 108
Counts = collections.defaultdict[str, float]


@functools.cache
def run(job: str, m: int, n: int, method: str, precision: str, count: int = 1) -> Counts:
    """The ledger, with what the workload prints."""
    with tempfile.NamedTemporaryFile("r") as ledger:
        printed = subprocess.check_output(
            [sys.argv[1], job, str(m), str(n), method, precision, str(count)],
            env=os.environ | {"GPUSIM_LEDGER": ledger.name, "GPUSIM_FP64_RATIO": "64"},
        )
        return collections.defaultdict(float, json.load(ledger) | json.loads(printed))


def trace(job: str, m: int, n: int) -> list[str]:
    """The kernels and library calls of one primitive, on a device as large as an A100."""
    with tempfile.NamedTemporaryFile("r") as lines:
        subprocess.check_output(
            [sys.argv[1], job, str(m), str(n), "automatic", "automatic", "1"],
            env=os.environ | {"GPUSIM_TRACE": lines.name, "GPUSIM_SMS": str(A100_MULTIPROCESSORS)},
        )
        return [line for line in lines if "mixqr" in line or " k=" in line]


def shapes(lines: list[str], routine: str) -> list[list[int]]:
    """m, n and k of each call."""
    calls = (line for line in lines if line.startswith(f"{routine} "))
    return [[int(size) for size in re.findall(r"=(\d+)", call)] for call in calls]


def blocks(kernel: str) -> int:
    x, y = re.findall(r"grid=(\d+),(\d+)", kernel)[0]
    return int(x) * int(y)


def added(more: Counts, less: Counts, *names: str) -> list[float]:
    """What one run has over another. Starting Kokkos and making the matrices cancel."""
    difference = [more[name] - less[name] for name in names]
    print(dict(zip(names, difference, strict=True)), end=" ", file=sys.stderr)
    return difference


def fp16_qr(n: int, count: int = 1) -> Counts:
    return run("qr", 2048, n, "gram_schmidt", "fp16", count)


def default(job: str, count: int = 1) -> Counts:
    return run(job, ROWS, COLUMNS, "automatic", "automatic", count)


class Ledger(unittest.TestCase):
    def test_fp16_qr_does_85_percent_of_its_work_on_tensor_cores(self) -> None:
        (flops,) = added(fp16_qr(1024), fp16_qr(64, count=0), "flops_tensor_fp16")
        self.assertGreaterEqual(flops, 0.85 * 2 * 2048 * 1024**2)
        self.assertEqual(fp16_qr(1024)["unaligned_tensor_gemms"], 0)

    def test_a_complex_one_does_too(self) -> None:
        counts = run("complex", 1024, 512, "gram_schmidt", "fp16")
        if counts["is_left_out"]:
            self.skipTest("complex_float is not among MIXQR_SCALARS")
        (flops,) = added(counts, fp16_qr(64, count=0), "flops_tensor_fp16")
        self.assertGreaterEqual(flops, 0.85 * 8 * 1024 * 512**2)
        self.assertEqual(counts["unaligned_tensor_gemms"], 0)

    def test_the_papers_families_take_under_n_cubed_fp64_library_operations(self) -> None:
        for case in range(12):
            with self.subTest(case=case):
                counts = default("paper", case)
                self.assertTrue(counts["ok"])
                (flops,) = added(counts, fp16_qr(64, count=0), "flops_fp64")
                self.assertLess(flops, COLUMNS**3)

    def test_a_is_rounded_for_its_gram_matrix_with_no_copy_in_float(self) -> None:
        short, tall = (run("calls", m, COLUMNS, "automatic", "automatic") for m in (ROWS, 2 * ROWS))
        (more,) = added(tall, short, "peak_bytes")
        # Eight bytes of a further entry are A's own, and two are its half.
        self.assertLess(more, 11 * ROWS * COLUMNS)

    def test_host_waits_and_allocations_do_not_grow_with_n(self) -> None:
        self.assertEqual(added(fp16_qr(1024), fp16_qr(128), "host_waits"), [0])
        # Past 512 columns, the passes that measure the result keep their residuals in memory.
        for more, fewer in ((512, 128), (1024, 544)):
            self.assertEqual(added(fp16_qr(more), fp16_qr(fewer), "allocations"), [0])

    def test_a_further_panel_needs_its_tree_two_products_and_three_roundings(self) -> None:
        # Past 512 columns, the passes that measure the result take two launches.
        panels = (512 - 128) / PANEL_COLUMNS
        launches, calls = added(fp16_qr(512), fp16_qr(128), "kernel_launches", "library_calls")
        self.assertEqual(launches / panels, 2 + 3)
        self.assertEqual(calls / panels, 1 + 2)

    def test_each_level_of_a_panel_is_read_once_and_written_once(self) -> None:
        once, twice = (run("panel", 2048, PANEL_COLUMNS, "automatic", "fp32", k) for k in (1, 2))
        names = "kernel_launches", "library_calls", "kernel_bytes", "host_waits"
        stack = 2048 // 256 * PANEL_COLUMNS
        rows_moved = (2 * 2048 + stack) + (2 * stack + PANEL_COLUMNS)
        self.assertEqual(added(twice, once, *names), [2, 1, 4 * PANEL_COLUMNS * rows_moved, 0])

    def test_a_tile_of_floats_takes_at_most_70_barriers(self) -> None:
        once, twice = (run("panel", 256, PANEL_COLUMNS, "automatic", "fp32", k) for k in (1, 2))
        (barriers,) = added(twice, once, "kernel_barriers")
        self.assertLessEqual(barriers, 70)

    def test_a_pass_takes_at_most_7_fp64_instructions_an_entry(self) -> None:
        once, twice = (default("pass", k) for k in (1, 2))
        (instructions,) = added(twice, once, "kernel_fp64_instructions")
        self.assertLessEqual(instructions, 7 * ROWS * COLUMNS)

    def test_an_easy_solve_keeps_to_its_launches_and_waits(self) -> None:
        once, twice = (default("calls", k) for k in (1, 2))
        kernels, calls, waits = added(twice, once, "kernel_launches", "library_calls", "host_waits")
        self.assertTrue(twice["ok"])
        self.assertLessEqual(kernels + calls, 125 // 2)
        self.assertLessEqual(waits, 7)

    def test_a_large_gram_matrix_costs_little_more_than_its_triangle(self) -> None:
        for m, n, most in ((8192, 512, 1.25), (2304, 1664, 1)):
            counts = run("gram", m, n, "automatic", "automatic")
            self.assertLessEqual(counts["flops_fp64"], most * m * n**2)

    def test_a_narrow_gram_matrix_has_a_batch_for_each_multiprocessor(self) -> None:
        m = 131072
        depths = [k for _, _, k in shapes(trace("gram", m, 32), "dgemm")]
        self.assertLessEqual(len(depths), 2)
        self.assertLessEqual(max(depths), m / A100_MULTIPROCESSORS)

    def test_the_sums_of_one_tall_column_fill_the_device(self) -> None:
        (kernel,) = trace("sums", 131072, 1)
        self.assertGreaterEqual(blocks(kernel), A100_MULTIPROCESSORS)
        self.assertGreaterEqual(blocks(trace("sketch", 131072, 1)[0]), A100_MULTIPROCESSORS)

    def test_a_large_cholesky_and_its_solves_are_mostly_products(self) -> None:
        n = 4160
        lines = trace("cholesky", 1, n)
        orders = [k for k, _, _ in shapes(lines, "dpotrf")]
        self.assertEqual(sum(orders), n)
        self.assertLessEqual(sum(k**3 for k in orders), n**3 / 4)
        for sides, routine, share in ((1, "dtrsv", 1 / 3), (8, "dtrsm", 1 / 8)):
            orders = [k for _, k, _ in shapes(trace("divide", sides, n), routine)]
            self.assertEqual(sum(orders), n)
            self.assertLessEqual(sum(k**2 for k in orders), share * n**2)

    def test_three_right_hand_sides_move_at_most_half_as_much_again(self) -> None:
        one, three = (default("sides", k) for k in (1, 3))
        self.assertTrue(three["ok"])
        (more,) = added(three, one, "kernel_bytes")
        self.assertLessEqual(more, one["kernel_bytes"] / 2)

    def test_a_repeated_column_brings_no_matrix_to_the_host(self) -> None:
        counts = default("repeated")
        self.assertEqual((counts["ok"], counts["rank"]), (1, COLUMNS - 1))
        self.assertLess(counts["device_to_host_bytes"] / 8, 0.1 * COLUMNS**2)

    def test_odd_shapes_leave_no_tensor_core_product_unaligned(self) -> None:
        units = {"fp16": "fp16", "bf16": "bf16", "tf32": "tf32", "fp16x2": "fp16"}
        for method in ("gram_schmidt", "householder", "cholesky"):
            for precision, unit in units.items():
                with self.subTest(method=method, precision=precision):
                    counts = run("qr", 301, 75, method, precision)
                    self.assertGreater(counts[f"flops_tensor_{unit}"], 0)
                    self.assertEqual(counts["unaligned_tensor_gemms"], 0)

    def test_the_vendors_factorization_waits_no_more_for_more_panels(self) -> None:
        few, many = (run("qr", 301, n, "householder", "fp32") for n in (75, 300))
        self.assertEqual(added(many, few, "host_waits"), [0])

    def test_the_default_solve_forms_its_gram_matrix_on_tensor_cores(self) -> None:
        counts = run("solve", 1000, 100, "automatic", "automatic")
        self.assertTrue(counts["ok"])
        self.assertGreaterEqual(counts["flops_tensor_fp16"], 1000 * 100**2)

    def test_an_iteration_waits_once_and_brings_only_scalars(self) -> None:
        short, long = (run("iterate", 1000, 100, "gram_schmidt", "fp16", k) for k in (2, 6))
        names = "iterations", "host_waits", "device_to_host_bytes", "host_to_device_bytes"
        iterations, waits, down, up = added(long, short, *names)
        self.assertEqual(iterations, 4)
        self.assertLessEqual(waits, iterations)
        self.assertLessEqual(down + up, 64 * iterations)

    def test_a_further_solve_waits_once_a_pass_and_a_few_times_more(self) -> None:
        once, twice = (run("solve", 1000, 100, "automatic", "automatic", k) for k in (1, 2))
        (waits,) = added(twice, once, "host_waits")
        # One to scale b, one for the first x, and one to return.
        self.assertLessEqual(waits, twice["passes"] + 3)

    def test_a_block_against_a_basis_waits_twice_and_allocates_nothing(self) -> None:
        once, twice = (run("block", 1000, 32, "automatic", "automatic", k) for k in (1, 2))
        self.assertEqual(twice["sweeps"], 3)
        self.assertEqual(added(twice, once, "host_waits", "allocations"), [2, 0])

    def test_a_reused_solver_allocates_nothing(self) -> None:
        for method in ("automatic", "gram_schmidt", "householder", "vendor"):
            with self.subTest(method=method):
                once, often = (run("solve", 1000, 100, method, "automatic", k) for k in (1, 4))
                self.assertTrue(often["ok"])
                self.assertEqual(added(often, once, "allocations"), [0])

    def test_no_other_stream_is_used_or_waited_for(self) -> None:
        for counts in (
            fp16_qr(128),
            run("qr", 301, 75, "householder", "fp32"),
            run("solve", 1000, 100, "automatic", "automatic"),
        ):
            self.assertEqual(counts.get("ran_default_stream"), 0)

    def test_handles_are_reused_and_are_released_when_kokkos_finalizes(self) -> None:
        counts = run("qr", 301, 75, "gram_schmidt", "fp16", 2)
        self.assertEqual((counts["handles"], counts.get("handles_after_finalize")), (1, 0))


if __name__ == "__main__":
    if "GPUSIM" not in os.environ:
        print("Skipped: only the simulator keeps a ledger.")
        sys.exit(SKIPPED)
    unittest.main(argv=sys.argv[:1], verbosity=2)
