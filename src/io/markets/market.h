/* The files that describe a market. docs/file-formats.md gives their forms. */
#pragma once

#include "io/text.h"

enum { MAX_ASSETS = 10000 };

typedef struct {
  int assets;
  char **names;
  double *mean;
  double *covariance; /* assets x assets */
} market;

/* All numbers start at zero, and the names as asset1, asset2 and so on. */
bool market_allocate(market *m, int assets);
void market_free(market *m);
bool market_rename(market *m, int asset, const char *name);

/* Among the first end assets. Returns -1 for none. */
int find_asset(const market *m, int end, const char *name);

bool read_mean_and_covariance(const char *mean_path, const char *covariance_path, market *m,
                              io_error *error);
bool read_orlib(const char *path, market *m, io_error *error);

/* Rows of an asset's name, its least weight and its greatest. An empty cell changes nothing. */
bool read_weight_limits(const char *path, const market *m, double *min_weight, double *max_weight,
                        io_error *error);

typedef struct {
  int count;
  double *exposure; /* count x assets, and the block that the others are in */
  double *least, *most;
} group_limits;

/* Rows of a group's name, its least total weight, its greatest, and its members. */
bool read_groups(const char *path, const market *m, group_limits *groups, io_error *error);

/* One number a line. The caller frees *targets. */
bool read_targets(const char *path, double **targets, size_t *count, io_error *error);
