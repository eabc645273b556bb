// SPDX-License-Identifier: GPL-2.0
/* A job file gives the clean file's jobs, or an error with the line and the cause. */
#include <stdlib.h>

#include "base/fail.h"
#include "check.h"
#include "instance.h"
#include "jobs/csv.h"

#define HEADER	"release,deadline,weight\n"
#define CLEAN	HEADER "0,3,10\n1,2,2.5\n"
#define TIMED	"release_ns,deadline_ns,weight\n0,3000000,10\n1500000,2000000,2.5\n"
#define CLASSES	"release,deadline,weight,class\n"
#define FORMAT	"# lap-jobs: 1\n"
#define SECOND	"# lap-jobs: 2\n"
#define FLOWS	"release,deadline,weight,flow,elastic\n"

#define for_each(item, array) \
	for (item = (array); item < (array) + ARRAY_SIZE(array); item++)

struct example {
	const char *file, *want;
};

/* The file as lapctl would write it, less a first line of version 1; or the error. */
static const char *reread(const void *bytes, size_t len)
{
	static char *written;
	FILE *file = fmemopen((void *)bytes, len, "r");
	struct jobs jobs;
	int err = jobs_read_stream(&jobs, file, "f");

	fclose(file);
	if (err)
		return fail_message();
	free(written);
	file = open_memstream(&written, &len);
	jobs_write(&jobs, file);
	fclose(file);
	jobs_free(&jobs);
	return written + (strncmp(written, FORMAT, strlen(FORMAT)) ? 0 : strlen(FORMAT));
}

static const char *reread_text(const char *text)
{
	return reread(text, strlen(text));
}

static void every_spelling_gives_the_clean_file(void)
{
	static const char *const files[] = {
		CLEAN,
		"\ufeff" CLEAN,
		HEADER "0,3,10\n1,2,2.5",
		"release,deadline,weight\r\n0,3,10\r\n1,2,2.5\r\n\x1a",
		"release,deadline,weight\r0,3,10\r1,2,2.5\r",
		"release,deadline,weight\r\r\n0,3,10\r\r\n1,2,2.5\r\r\n",
		"release\tdeadline\tweight\n0\t3\t10\n1\t2\t2.5\n",
		"release\tdeadline\tweight\n0\t3\t10\n1\t2\t2,5\n",
		"sep=;\nrelease;deadline;weight\n0;3;10\n1;2;2,5\n",
		"release|deadline|weight\n0|3|10\n1|2|2.5\n",
		"release  deadline weight\n   0  3   10\n   1  2  2.5\x20\n",
		"\"release\",\"deadline\",\"weight\"\n\"0\",\"3\",\"10\"\n1,2,\"2,5\"\n",
		" Weight , RELEASE,Deadline (slots)\n10\u00a0, 0 ,3\n2.5,1,2\n",
		",release,note,deadline,weight,\n0,0,\"a, \"\"b\"\"\nc\",3,10,\n1,1,caf\xe9,2,2.5,\n",
		"Trace of the release, deadline and weight\n\n# by the lab\n" CLEAN,
		"# origin: the lab's switch\n" CLEAN,
		"# release,deadline,weight\n0.0e+00,3.0e+00,1.0e+01\n1.0e+00,2.0e+00,2.5e+00\n",
		HEADER "\n0,3,10\n,,\n# 5,6,7\n#5,6,7\n\x20\n1,2,2.5\n\n",
		HEADER "0,3,10\n\ufeff" HEADER "1,2,2.5\n",
		HEADER "-0.0,3.0,1E1\n+01,2.,2.4999999999999996\n",
		HEADER "1,2,2.5\n0,3,10\n",
		"release,budget,weight\n0,3,10\n1,1,2.5\n",
		"release,budget,deadline,weight\n0,3,3,10\n1,1,2,2.5\n",
	};
	const char *const *file;

	for_each(file, files)
		CHECK_MSG(!strcmp(reread_text(*file), CLEAN), "%s gives %s", *file,
			  reread_text(*file));
}

static void units_in_names_and_values_agree(void)
{
	static const char *const files[] = {
		TIMED,
		HEADER "0,3ms,10\n1.5 ms,2000us,2.5\n",
		"Release time (ms),Deadline [\u00b5s],weight\n0,3000,10\n1.5,2e3,2.5\n",
		"release_s;budgetMs;weight\n0;3;10\n0,0015;500us;2,5\n",
	};
	const char *const *file;

	for_each(file, files)
		CHECK_MSG(!strcmp(reread_text(*file), TIMED), "%s gives %s", *file,
			  reread_text(*file));
}

static void what_is_written_reads_back(void)
{
	static const char *const files[] = {
		HEADER,
		"# period: 2.5\n# origin: 7\n# slot: 250us\n" CLEAN,
		"# period: 1ms\n# origin: 1700000000.000000001s\n# clock: tai\n# rate: 1.5mbit\n"
		"# quantum: 300\n# overhead: 24\n" TIMED,
		"release,deadline,weight,id,class,bytes\n0,1,0,,,\n"
		"0,1,0.001,0,\"a \"\"b\"\"; c\",1\n0,1,1,7,\" =1+1\",60\n0,1,1,7,#1,60\n"
		"1,4611686018427387903,1000000,4294967294,\u58f0,1048576\n",
		CLASSES "0,1,1,a\n0,1,1,b\n0,1,2,consumer\n0,1,3,total\n",
		SECOND "release,deadline,weight,bytes,flow,elastic\n0,1,1,9,0,1\n0,1,1,,65535,0\n",
		SECOND "# rate: 1mbit\n# overhead: -64\n" TIMED,
		SECOND "# rate: 1mbit\n# mpu: 64\n" TIMED,
		SECOND "# rate: 1mbit\n# framing: ptm\n" TIMED,
	};
	const char *const *file;

	for_each(file, files)
		CHECK_STR(reread_text(*file), *file);
}

static void version_2_counts_only_where_it_is_declared(void)
{
	CHECK_STR(reread_text(FORMAT "# mpu: 9999999\n# framing: atm\n"
			      "release,flow,deadline,Flow,weight,elastic\n"
			      "0,tcp,3,,10,1\n1,-1,2,,2.5,very\n# mpu: 1\n"), CLEAN);
	CHECK_STR(reread_text(FLOWS "0,3,10,1,1\n1,2,2.5,2,0\n"), CLEAN);
	CHECK_STR(reread_text(SECOND CLEAN SECOND HEADER), CLEAN);
	CHECK_STR(reread_text(SECOND FLOWS "0,1,1,,\n0,1,1,7.0,TRUE\n0,1,1,7,no\n"),
		  SECOND FLOWS "0,1,1,0,0\n0,1,1,7,1\n0,1,1,7,0\n");
}

static void jobs_of_one_moment_keep_their_order(void)
{
	CHECK_STR(reread_text(HEADER "5,9,1\n0,9,2\n5,9,7\n0,9,4\n5,9,5\n"),
		  HEADER "0,9,2\n0,9,4\n5,9,1\n5,9,7\n5,9,5\n");
}

static void code_pages_become_utf8(void)
{
	CHECK_STR(reread_text(CLASSES "0,1,1,vid\xe9o\x80\n0,1,1,vid\u00e9o\u20ac\n"),
		  CLASSES "0,1,1,vid\u00e9o\u20ac\n0,1,1,vid\u00e9o\u20ac\n");
}

static void put_unit(FILE *file, u32 unit, int width, bool big_endian)
{
	int i;

	for (i = 0; i < width; i++)
		putc(unit >> 8 * (big_endian ? width - 1 - i : i), file);
}

/* Long enough for a pair of surrogates, and a CR LF, to lie across the reader's chunks. */
static void check_wide(int width, bool big_endian, int blanks)
{
	static const u32 rows = 6000, wide[2][3] = { { 0xd83d, 0xde00 }, { 0x1f600 } };
	const char *c, *got;
	const u32 *unit;
	char *bytes;
	size_t len;
	FILE *file = open_memstream(&bytes, &len);
	u32 i;

	if (blanks % 2)
		put_unit(file, 0xfeff, width, big_endian);
	for (blanks /= 2; blanks; blanks--)
		put_unit(file, ' ', width, big_endian);
	for (c = CLASSES; *c; c++)
		put_unit(file, *c, width, big_endian);
	for (i = 0; i < rows; i++) {
		for (c = "0,1,1,*\r\n"; *c; c++) {
			for (unit = wide[width / 4]; *c == '*' && *unit; unit++)
				put_unit(file, *unit, width, big_endian);
			if (*c != '*')
				put_unit(file, *c, width, big_endian);
		}
	}
	fclose(file);
	got = reread(bytes, len);
	for (i = 0, c = strchr(got, '\n'); c && !strncmp(c, "\n0,1,1,\U0001f600\n", 12); c += 11)
		i++;
	CHECK_MSG(i == rows, "UTF-%d: %u rows of %.80s", 8 * width, i, got);
	CHECK_CONTAINS(reread(bytes, len - 1), "ends in the middle of a UTF-");
	free(bytes);
}

static void utf16_and_utf32_with_and_without_a_mark(void)
{
	int i;

	for (i = 0; i < 20; i++)
		check_wide(2, i / 2 % 2, i);
	for (i = 0; i < 4; i++)
		check_wide(4, i / 2, i);
}

static void doubt_is_an_error_with_the_line(void)
{
	static const struct example examples[] = {
		{ "\n\n", "no header found" },
		{ "0,3,10\n" CLEAN, "line 1: no header above this row" },
		{ "title\nrelease,deadline\n0,1\n", "line 2: the header has no weight column" },
		{ "release,deadline,weight,Weight\n", "line 1: the header has two weight columns" },
		{ CLEAN "1,2\n", "line 4: 2 fields where the header has 3" },
		{ CLEAN "the end\n", "line 4: 'the end' is one field" },
		{ HEADER "1,2,2,5\n", "line 2: 4 fields where the header has 3; a decimal comma" },
		{ HEADER "1,2,\n", "line 2: the weight is empty" },
		{ HEADER "1,2,NaN\n", "line 2: weight 'NaN' is not a number" },
		{ HEADER "1,2,0x10\n", "line 2: weight '0x10' is not a number" },
		{ HEADER "#DIV/0!,2,1\n", "line 2: '#DIV/0!' may begin a comment or a row" },
		{ HEADER "ms,ms,\n", "line 2: release 'ms' is not a number: a unit belongs" },
		{ HEADER "1,2,\"1,500\"\n",
		  "line 2: '1,500' may have a decimal mark or a thousands" },
		{ "release;deadline;weight\n1;2;1.500\n", "line 2: '1.500' may have" },
		{ CLEAN "1,2,\"1,5\"\n", "line 4: weight '1,5' has another decimal mark" },
		{ "release,deadline,weight,bytes\n1,2,3,\"1,500\"\n",
		  "line 2: bytes '1,500' is not a whole number from 1 to 1048576, without thousands separators" },
		{ HEADER "1,2,\uff13\n",
		  "line 2: weight '\uff13' is not a number in ASCII digits" },
		{ HEADER "1,2,1 500\n", "line 2: weight '1 500' is not a plain number" },
		{ HEADER "1,2,0.0004\n", "line 2: weight '0.0004' is not from 0 to 1000000" },
		{ CLEAN "1,2,1000000.001\n", "line 4: weight '1000000.001' is not from" },
		{ CLEAN "1,2,2.5001\n", "line 4: weight '2.5001' is not from" },
		{ HEADER "-1,2,1\n", "line 2: release '-1' is negative" },
		{ HEADER "0.5,2,1\n", "line 2: release '0.5' is not a whole number of slots" },
		{ CLEAN "1,18446744073709551621,1\n",
		  "line 4: deadline '18446744073709551621' is above" },
		{ CLEAN "1ms,2ms,1\n", "line 4: release '1ms' has a unit, but line 2 has slots" },
		{ "release_ms,deadline,weight\n1,2,1\n", "line 2: deadline '2' has no unit" },
		{ HEADER "1,2days,1\n", "line 2: deadline '2days' has an unknown unit" },
		{ CLEAN "7,3,1\n",
		  "line 4: deadline 3 is not after release 7; for a time allowed" },
		{ "release,budget,deadline,weight\n1,1,3,1\n",
		  "line 2: the deadline is not the release" },
		{ "release,deadline,weight,id\n0,1,1,4294967295\n",
		  "line 2: id '4294967295' is not" },
		{ "release,deadline,weight,bytes\n0,1,1,0\n", "line 2: bytes '0' is not" },
		{ "name," HEADER "a,0,3,1\nb,1,2,2\nTotal,1,5,3\n",
		  "line 4: 'Total' and its weight" },
		{ CLASSES "0,1,1,\"a\n0,1,1,b\n", "line 2: a quote is never closed" },
		{ CLASSES "0,1,1,\"a\"b\n", "line 2: text after a closing quote" },
		{ "# lap-jobs: 3\n" CLEAN, "line 1: lap-jobs: format 3 needs a newer lapctl" },
		{ FORMAT CLEAN SECOND, "line 5: lap-jobs: a second, different version" },
		{ CLEAN SECOND, "line 4: lap-jobs: this belongs above line 1" },
		{ "#\n# mpu: 64\n" SECOND CLEAN, "line 3: lap-jobs: this belongs above line 2" },
		{ "# " HEADER SECOND, "line 2: lap-jobs: this belongs above line 1" },
		{ FORMAT "# overhead: -4\n" CLEAN, "line 2: overhead: a negative one needs" },
		{ SECOND "# overhead: -65\n" CLEAN, "line 2: overhead: '-65' is not" },
		{ SECOND "# framing: dsl\n" CLEAN, "line 2: framing: " },
		{ SECOND "# mpu: 64\n# mpu: 84\n" CLEAN, "line 3: a second, different mpu" },
		{ SECOND FLOWS "0,1,1,65536,0\n", "line 3: flow '65536' is not a whole number" },
		{ SECOND FLOWS "0,1,1,1,10\n", "line 3: elastic '10' is not 0 or 1" },
		{ FORMAT "# period: soon\n" CLEAN, "line 2: period: 'soon'" },
		{ "# period: 4\n# period: 5\n" CLEAN, "line 2: a second, different period" },
		{ CLEAN "# period: 4\n", "line 4: the period belongs above the header" },
		{ "# slot: 1ms\n# rate: 1mbit\n" CLEAN, "line 2: a file is made for a slot or" },
	};
	const struct example *e;

	for_each(e, examples)
		CHECK_CONTAINS(reread_text(e->file), e->want);
}

static void binary_files_are_named(void)
{
	CHECK_CONTAINS(reread("\x1f\x8b\x08\0", 4), "compressed with gzip");
	CHECK_CONTAINS(reread("PK\3\4\x14\0", 6), "save it as CSV");
	CHECK_CONTAINS(reread(CLEAN "\0", sizeof(CLEAN)), "line 4: a NUL byte");
}

/* @head, then @count times @format with the number of the repetition. */
static const char *reread_repeated(const char *head, const char *format, u32 count)
{
	const char *got;
	char *text;
	size_t len;
	FILE *file = open_memstream(&text, &len);

	fputs(head, file);
	while (count--)
		fprintf(file, format, count);
	fclose(file);
	got = reread(text, len);
	free(text);
	return got;
}

static void limits_are_where_the_manual_says(void)
{
	CHECK_STR(reread_repeated(CLEAN "#", "x", LINE_BYTES_MAX - 1), CLEAN);
	CHECK_CONTAINS(reread_repeated(CLEAN "#", "\x80", LINE_BYTES_MAX),
		       "line 4: the line is longer");
	CHECK_STR(reread_repeated(HEADER "0,3,10\n1,2,2.5", ",", CSV_FIELDS_MAX - 3), CLEAN);
	CHECK_CONTAINS(reread_repeated(HEADER "0,1,1", ",", CSV_FIELDS_MAX - 2),
		       "more than 16384 fields");
	CHECK_CONTAINS(reread_repeated(CLASSES "0,1,1,", "x", JOBS_CLASS_NAME_MAX), "xx\n");
	CHECK_CONTAINS(reread_repeated(CLASSES "0,1,1,", "x", JOBS_CLASS_NAME_MAX + 1),
		       "line 2: a class name has more than 255 bytes");
	CHECK_CONTAINS(reread_repeated(CLASSES, "0,1,1,c%u\n", JOBS_CLASSES_MAX), ",c0\n");
	CHECK_CONTAINS(reread_repeated(CLASSES, "0,1,1,c%u\n", JOBS_CLASSES_MAX + 1),
		       "line 4098: more than 4096 classes");
}

/* A blank at the end of a row sends it to the general reader. */
static void the_fast_reader_agrees_with_the_general_one(void)
{
	static const char *const fields[] = {
		"0", "1", "2", "07", "9", "1.5", "2.", "0.125", "1.2345", "1000000", "1000001",
		"", "a", "4294967294", "4294967295", "4611686018427387903", "9999999999999999999",
		"1e1", "3ms",
	};
	static const char *const heads[] = {
		"release,budget,weight,id,class,bytes\n1,1,0.5,1,a,1\n",
		"release_ms,budget_h,weight,bytes,other,id\n1,1,0.5,1,a,1\n",
		SECOND "release,budget,weight,flow,elastic,id\n1,1,0.5,1,1,1\n",
	};
	char text[512], *end, *fast;
	u32 seed, i, taken = 0;

	for (seed = 0; seed < seed_count(2400); seed++) {
		random_seed(seed);
		end = stpcpy(text, heads[seed % ARRAY_SIZE(heads)]);
		for (i = 0; i < 6; i++)
			end += sprintf(end, "%s%s", i ? "," : "",
				       fields[random_below(random_below(3) ? 5 : 19)]);
		fast = strdup(reread_text(text));
		strcpy(end, " ");
		CHECK_STR(reread_text(text), fast);
		taken += !!strncmp(fast, "f: ", 3);
		free(fast);
	}
	CHECK(taken > 300);
}

int main(void)
{
	RUN(every_spelling_gives_the_clean_file);
	RUN(units_in_names_and_values_agree);
	RUN(what_is_written_reads_back);
	RUN(version_2_counts_only_where_it_is_declared);
	RUN(jobs_of_one_moment_keep_their_order);
	RUN(code_pages_become_utf8);
	RUN(utf16_and_utf32_with_and_without_a_mark);
	RUN(doubt_is_an_error_with_the_line);
	RUN(binary_files_are_named);
	RUN(limits_are_where_the_manual_says);
	RUN(the_fast_reader_agrees_with_the_general_one);
	return check_status();
}
