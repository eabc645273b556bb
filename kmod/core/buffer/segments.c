// SPDX-License-Identifier: GPL-2.0
/*
 * Searches for the fallback "plan". An item is "tight" if it has no time to
 * spare when the items are sent in order, and the tight deadlines cut the plan
 * into segments. The recursive functions go down one level with each call, so
 * their depth is at most LAP_TREE_LEVELS.
 */
#include "tree.h"

/* If the subtree has no such item, its start_by is refreshed to speed up the next search. */
static const struct lap_item *last_tight(struct lap_kid *kid, u32 level, s64 start, s64 before)
{
	s64 at = start + kid->cost, spare = S64_MAX;
	struct lap_node *node = kid->node;
	const struct lap_item *it;
	struct lap_kid *k;

	if (!level) {
		for (it = node->item + node->n; it > node->item;) {
			at -= (--it)->cost;
			if (it->due <= at && it->due < before)
				return it;
			spare = lap_earlier(spare, it->due - at);
		}
	} else {
		for (k = node->kid + node->n; k > node->kid;) {
			at -= (--k)->cost;
			if (k->start_by <= at && (k == node->kid || k->due < before)) {
				it = last_tight(k, level - 1, at, before);
				if (it)
					return it;
			}
			spare = lap_earlier(spare, k->start_by - at);
		}
	}
	kid->start_by = start + spare;
	return NULL;
}

s64 lap_tree_last_tight(struct lap_tree *tree, s64 start, s64 before)
{
	const struct lap_item *it = NULL;

	if (tree->root.start_by <= start)
		it = last_tight(&tree->root, tree->height, start, before);
	return it && it->due >= start ? it->due : start - 1;
}

static const struct lap_item *next_tight(struct lap_kid *kid, u32 level, s64 start, s64 from)
{
	struct lap_node *node = kid->node;
	s64 at = start, spare = S64_MAX;
	const struct lap_item *it;
	struct lap_kid *k, *end;

	if (!level) {
		for (it = node->item; it < node->item + node->n; at += it++->cost) {
			if (it->due <= at && it->due >= from)
				return it;
			spare = lap_earlier(spare, it->due - at);
		}
	} else {
		for (k = node->kid, end = k + node->n; k < end; at += k++->cost) {
			if (k->start_by <= at && (k + 1 == end || k[1].due >= from)) {
				it = next_tight(k, level - 1, at, from);
				if (it)
					return it;
			}
			spare = lap_earlier(spare, k->start_by - at);
		}
	}
	kid->start_by = start + spare;
	return NULL;
}

s64 lap_tree_next_tight(struct lap_tree *tree, s64 start, s64 from)
{
	const struct lap_item *it = NULL;

	if (tree->root.start_by <= start)
		it = next_tight(&tree->root, tree->height, start, from);
	return it ? it->due : S64_MAX;
}

/* The extreme weights among the items that are due after ->after and no later than ->by. */
struct survey {
	s64 after, by;
	u32 least;
	/* The first of the heaviest items is ->item, or else lies in the subtree ->kid. */
	u32 most, level;
	const struct lap_item *item;
	const struct lap_kid *kid;
};

static void note(struct survey *s, const struct lap_item *item, const struct lap_kid *kid,
		 u32 level)
{
	u32 most = item ? item->weight : kid->max_weight;

	s->least = lap_min32(s->least, item ? item->weight : kid->min_weight);
	if (most > s->most || (!s->item && !s->kid)) {
		s->most = most;
		s->item = item;
		s->kid = kid;
		s->level = level;
	}
}

/* All items under @kid are due between @low and @high. */
static void survey(struct survey *s, const struct lap_kid *kid, u32 level, s64 low, s64 high)
{
	const struct lap_node *node = kid->node;
	u32 i;

	if (high <= s->after || low > s->by)
		return;
	if (low > s->after && high <= s->by) {
		note(s, NULL, kid, level);
		return;
	}
	for (i = 0; i < node->n; i++) {
		if (level)
			survey(s, &node->kid[i], level - 1, i ? node->kid[i].due : low,
			       i + 1 < node->n ? node->kid[i + 1].due : high);
		else if (node->item[i].due > s->after && node->item[i].due <= s->by)
			note(s, &node->item[i], NULL, 0);
	}
}

static struct survey survey_tree(const struct lap_tree *tree, s64 after, s64 by)
{
	struct survey s = { .after = after, .by = by, .least = U32_MAX };

	if (tree->count)
		survey(&s, &tree->root, tree->height, 0, S64_MAX);
	return s;
}

u32 lap_tree_least_between(const struct lap_tree *tree, s64 after, s64 by)
{
	return survey_tree(tree, after, by).least;
}

const struct lap_item *lap_tree_heaviest_between(const struct lap_tree *tree, s64 after, s64 by)
{
	struct survey s = survey_tree(tree, after, by);

	if (!s.kid)
		return s.item;
	for (; s.level; s.level--)
		for (s.kid = s.kid->node->kid; s.kid->max_weight < s.most; s.kid++)
			;
	for (s.item = s.kid->node->item; s.item->weight < s.most; s.item++)
		;
	return s.item;
}
