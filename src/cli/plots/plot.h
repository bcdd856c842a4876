/* Pictures, drawn by gnuplot from a script that is written here. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

/* Whether the name ends in .svg or .png. Complains if not. */
bool check_plot_path(const char *path);

/* Returns the script, with the terminal and the common style set, or complains. */
FILE *begin_plot(const char *path, int width, int height);
/* A quoted string that is text to gnuplot whatever it holds. */
void print_plot_text(FILE *script, const char *text);
/* The colour of series i, as gnuplot's number. */
int plot_colour(int i);
/* Closes the script and runs it. The picture appears whole or not at all. */
bool finish_plot(FILE *script, const char *path);
