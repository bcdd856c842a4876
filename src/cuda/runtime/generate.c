/* Draws a family into device memory that stays with the solver. */
#include "mapping.h"
#include "pacing.h"

typedef struct {
  int index;
  draw_launch launch;
} order;

static bopt_error draw_members(gpu_pool *pool, const void *context, int64_t first, int64_t count) {
  const order *o = context;
  const gpu *device = pool->gpus + o->index;
  draw_launch piece = o->launch;
  piece.first += first;
  piece.count = count;
  piece.shared = (double *)device->family.data;
  piece.members = piece.shared + piece.shape.shared_size + first * piece.shape.member_size;
  return launch_draw(pool, piece, device->slots->workspace, device->slots->stream);
}

static bopt_error draw_family(gpu_pool *pool, void *context) {
  const order *o = context;
  gpu *device = pool->gpus + o->index;
  slot *slot = device->slots;
  const family_shape *shape = &o->launch.shape;
  const int64_t count = o->launch.count;
  int64_t budget = 0;
  CUDA(cudaSetDevice(o->index));
  if (device->family.data) CUDA(cudaDeviceSynchronize()); /* the caller may still be reading it */
  const int64_t cells = shape->shared_size + count * shape->member_size;
  TRY(gpu_reserve(pool, &device->family, cells * (int64_t)sizeof(double)));
  TRY(gpu_budget(pool, device, &budget));
  TRY(gpu_reserve(pool, &slot->workspace, draw_scratch_bytes(device, shape, count, budget / 8)));
  TRY(gpu_open_stream(pool, &slot->stream));
  const draw_launch shared = {.shape = *shape, .shared = (double *)device->family.data};
  TRY(launch_draw(pool, shared, slot->workspace, slot->stream));
  TRY(launch_in_pieces(pool, device, count, slot->stream, draw_members, o));
  CUDA(cudaStreamSynchronize(slot->stream));
  return BOPT_OK;
}

bopt_error gpu_generate(gpu_pool *pool, int index, const family_range *family, int64_t count,
                        double **records) {
  order o = {index, {.shape = family->shape, .first = family->first, .count = count}};
  const bopt_error error = gpu_visit(pool, draw_family, &o);
  if (error) gpu_trim(pool);
  *records = (double *)pool->gpus[index].family.data;
  return error;
}
