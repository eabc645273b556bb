/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The subcommands. argv[0] is the command's name. Each returns 0, -1 after
 * fail(), or an exit status above 0 where it has printed the reason itself.
 */
#ifndef LAPCTL_COMMANDS_H
#define LAPCTL_COMMANDS_H

int cmd_apply(int argc, char **argv);
int cmd_run(int argc, char **argv);
int cmd_metrics(int argc, char **argv);
int cmd_load(int argc, char **argv);
int cmd_unload(int argc, char **argv);
int cmd_show(int argc, char **argv);
int cmd_watch(int argc, char **argv);
int cmd_record(int argc, char **argv);
int cmd_replay(int argc, char **argv);
int cmd_solve(int argc, char **argv);
int cmd_sim(int argc, char **argv);
int cmd_report(int argc, char **argv);
int cmd_import(int argc, char **argv);
int cmd_learn(int argc, char **argv);
int cmd_autopilot(int argc, char **argv);
int cmd_autorate(int argc, char **argv);

#endif
