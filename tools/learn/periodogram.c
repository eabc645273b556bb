// SPDX-License-Identifier: GPL-2.0
/*
 * A stream of period P shows in the periodogram at the multiples of 1/P, and
 * interleaved streams may cancel any of them. So this only suggests periods,
 * from the strongest peaks and the lowest ones; folding decides.
 */
#include <math.h>
#include <stdlib.h>

#include "base/fail.h"
#include "periodogram.h"

#define BINS_TO_A_GAP	8
#define STRONGEST	4
#define LOWEST		3
/* A peak is tried as each harmonic up to this. */
#define HARMONICS	4

struct peak {
	double cycles, power;
};

struct phasor {
	double re, im;
};

static struct phasor times(struct phasor a, struct phasor b)
{
	return (struct phasor){ a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re };
}

/* In place. @size is a power of two. */
static void fourier(struct phasor *x, size_t size)
{
	struct phasor step, turn, t;
	size_t i, j, half;

	for (i = 1, j = 0; i < size; i++) {
		for (half = size / 2; j & half; half /= 2)
			j ^= half;
		j |= half;
		if (i < j) {
			t = x[i];
			x[i] = x[j];
			x[j] = t;
		}
	}
	for (half = 1; half < size; half *= 2) {
		step = (struct phasor){ cos(M_PI / (double)half), -sin(M_PI / (double)half) };
		turn = (struct phasor){ 1, 0 };
		for (j = 0; j < half; j++) {
			for (i = j; i < size; i += 2 * half) {
				t = times(turn, x[i + half]);
				x[i + half] = (struct phasor){ x[i].re - t.re, x[i].im - t.im };
				x[i] = (struct phasor){ x[i].re + t.re, x[i].im + t.im };
			}
			turn = times(turn, step);
		}
	}
}

/* A burst counts about as one pulse. Returns the power that chance gives a frequency. */
static double fill_bins(struct phasor *bin, size_t size, const struct pulses *p)
{
	double scale = (double)size / p->span, noise = 0, weight, place;
	size_t i, below;

	for (i = 0; i < p->count; i++) {
		weight = i ? fmin((p->at[i] - p->at[i - 1]) * 2 * BINS_TO_A_GAP / p->gap, 1) : 1;
		place = (p->at[i] + p->span) * scale;
		below = (size_t)place;
		bin[below % size].re += weight * (1 - (place - (double)below));
		bin[(below + 1) % size].re += weight * (place - (double)below);
		noise += weight * weight;
	}
	return 1.5 * noise;
}

/* Under a Hann window, which keeps a strong peak's skirts from passing for peaks. */
static double power_at(const struct phasor *x, size_t k)
{
	double re = x[k].re - (x[k - 1].re + x[k + 1].re) / 2;
	double im = x[k].im - (x[k - 1].im + x[k + 1].im) / 2;

	return re * re + im * im;
}

/* The peaks above @noise, lowest first. @peaks has room for @end / 2. */
static size_t find_peaks(struct peak *peaks, const struct phasor *x, size_t end, double noise)
{
	double here = power_at(x, COMB_CYCLES_MIN - 1), after = power_at(x, COMB_CYCLES_MIN);
	double before, a, b, c;
	size_t count = 0, k;

	for (k = COMB_CYCLES_MIN; k < end; k++) {
		before = here;
		here = after;
		after = power_at(x, k + 1);
		if (here <= 2 * noise || here <= before || here < after)
			continue;
		a = sqrt(before);
		b = sqrt(here);
		c = sqrt(after);
		peaks[count++] = (struct peak){ (double)k + 2 * (c - a) / (a + 2 * b + c), here };
	}
	return count;
}

/* Insert in order, unless the list has a period whose cycles differ by under a half. */
static int suggest(double *periods, int count, double span, double cycles)
{
	int i;

	for (i = 0; i < count; i++)
		if (fabs(span / periods[i] - cycles) < 0.5)
			return count;
	if (cycles < COMB_CYCLES_MIN || count == SPECTRUM_PERIODS_MAX)
		return count;
	for (i = count; i && periods[i - 1] > span / cycles; i--)
		periods[i] = periods[i - 1];
	periods[i] = span / cycles;
	return count + 1;
}

static int by_power(const void *a, const void *b)
{
	const struct peak *x = a, *y = b;

	return (x->power < y->power) - (x->power > y->power);
}

static int choose(double *periods, struct peak *peaks, size_t count, double span, double noise)
{
	double clear = noise * log(2 * (double)count + 2), lowest[LOWEST];
	int chosen = 0, low = 0, harmonic, j;
	size_t i;

	for (i = 0; i < count; i++)
		clear = fmax(clear, peaks[i].power / 20);
	for (i = 0; i < count && low < LOWEST; i++)
		if (peaks[i].power >= clear)
			lowest[low++] = peaks[i].cycles;
	qsort(peaks, count, sizeof(*peaks), by_power);
	for (harmonic = 1; harmonic <= HARMONICS; harmonic++) {
		for (i = 0; i < lap_min(count, STRONGEST); i++)
			chosen = suggest(periods, chosen, span, peaks[i].cycles / harmonic);
		for (j = 0; j < low; j++)
			chosen = suggest(periods, chosen, span, lowest[j] / harmonic);
	}
	return chosen;
}

int spectrum_periods(const struct pulses *p, double periods[SPECTRUM_PERIODS_MAX])
{
	double wanted = p->span * fmin(BINS_TO_A_GAP / p->gap, 2), noise;
	size_t size = 64, count;
	struct peak *peaks;
	struct phasor *bin;
	int chosen = -1;

	while ((double)size < wanted)
		size *= 2;
	bin = alloc_array(size, sizeof(*bin));
	peaks = alloc_array(size / 4, sizeof(*peaks));
	if (bin && peaks) {
		noise = fill_bins(bin, size, p);
		fourier(bin, size);
		/* Times are whole, so a period below 2 is only the image of a longer one. */
		count = find_peaks(peaks, bin, (size_t)fmin((double)size / 2, p->span / 2 + 2),
				   noise);
		chosen = choose(periods, peaks, count, p->span, noise);
	}
	free(peaks);
	free(bin);
	return chosen;
}
