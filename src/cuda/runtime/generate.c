/* Draws a family into device memory that stays with the solver. */
#include "mapping.h"

typedef struct {
  int index;
  draw_launch launch;
} order;

static bopt_error draw_family(gpu_pool *pool, void *context) {
  const order *o = context;
  gpu *device = pool->gpus + o->index;
  slot *slot = device->slots;
  draw_launch members = o->launch;
  const family_shape *shape = &members.shape;
  int64_t budget = 0;
  CUDA(cudaSetDevice(o->index));
  if (device->family.data) CUDA(cudaDeviceSynchronize()); /* the caller may still be reading it */
  const int64_t cells = shape->shared_size + members.count * shape->member_size;
  TRY(gpu_reserve(pool, &device->family, cells * (int64_t)sizeof(double)));
  TRY(gpu_budget(pool, device, &budget));
  TRY(gpu_reserve(pool, &slot->workspace,
                  draw_scratch_bytes(device, shape, members.count, budget / 8)));
  TRY(gpu_open_stream(pool, &slot->stream));
  members.shared = (double *)device->family.data;
  members.members = members.count ? members.shared + shape->shared_size : NULL;
  draw_launch shared = members;
  shared.count = 0;
  TRY(launch_draw(pool, shared, slot->workspace, slot->stream));
  if (members.count) TRY(launch_draw(pool, members, slot->workspace, slot->stream));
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
