// Maxwell's equations by finite differences (Yee 1966), for one shot. solver.py compiles this with
// the sizes NX, NY, NZ, STEPS and EVERY. The ground is mirrored about y = 0, and the other five
// faces absorb (a convolutional perfectly matched layer).
#include <cstring>
#if defined(__SSE__)
#include <xmmintrin.h>
#endif

// Eight cells along x are updated at once. That is also the thickness of the absorbing layer.
constexpr int LANES = 8;
typedef float Floats __attribute__((vector_size(4 * LANES), aligned(4)));
typedef int Ints __attribute__((vector_size(4 * LANES), aligned(4)));
#define AT(pointer) (*(Floats *)(pointer))
#define ABSORB(slope, memory, decay, gain) slope += (AT(memory) = decay * AT(memory) + gain * slope)

constexpr float COURANT = 4.f / 7;
// A row holds Ex, Ey, Ez, Hx, Hy and Hz, one after the other. Planes are padded, to spread over the cache.
constexpr int ROW = 6 * NX, PLANE = NY * ROW + 208, CELLS = NX * NY * NZ;
// So many time steps follow each other down the planes, while those are still in the cache.
constexpr int AHEAD = 4;
alignas(64) static float fields[PLANE * (NZ + 1)];
// What the absorbing layers remember, across each axis.
alignas(64) static float memory_x[8 * LANES * NY * NZ], memory_y[4 * CELLS], memory_z[4 * CELLS];

// Update the electric or else the magnetic field of one row. `layer` holds the absorbing layers'
// decay along x, y and z, and then their gain.
template <int electric, bool absorbs_y, bool absorbs_z>
static inline void update_row(int j, int k, const float *layer, const unsigned *materials) {
    float *out = fields + k * PLANE + j * ROW + (electric ? 0 : 3 * NX);
    const float *in = out + (electric ? 3 : -3) * NX;
    const int row = (k * NY + j) * 2 + electric;
    float *mx = memory_x + row * 4 * LANES, *my = memory_y + row * 2 * NX, *mz = memory_z + row * 2 * NX;
    const int dx = electric ? -1 : 1, dy = electric ? (j ? -ROW : 0) : ROW, dz = electric ? -PLANE : PLANE;
    const float *decay = layer, *gain = layer + NX + NY + NZ;
    const float decay_y = decay[NX + j], gain_y = gain[NX + j];
    const float decay_z = decay[NX + NY + k], gain_z = gain[NX + NY + k];
    // In the mirror, only Ey is not zero.
    const float scale = COURANT / 65535, scale_in_plane = j ? scale : 0;
#pragma GCC unroll 1
    for (int i = 0; i < NX; i += LANES) {
        const float *x = in + i, *y = x + NX, *z = y + NX;
        Floats y_x = AT(y + dx) - AT(y), z_x = AT(z + dx) - AT(z);
        Floats x_y = AT(x + dy) - AT(x), z_y = AT(z + dy) - AT(z);
        Floats x_z = AT(x + dz) - AT(x), y_z = AT(y + dz) - AT(y);
        if (i == 0 || i == NX - LANES) {
            float *side = mx + (i ? 2 * LANES : 0);
            ABSORB(y_x, side, AT(decay + i), AT(gain + i));
            ABSORB(z_x, side + LANES, AT(decay + i), AT(gain + i));
        }
        if (absorbs_y) {
            ABSORB(x_y, my + i, decay_y, gain_y);
            ABSORB(z_y, my + NX + i, decay_y, gain_y);
        }
        if (absorbs_z) {
            ABSORB(x_z, mz + i, decay_z, gain_z);
            ABSORB(y_z, mz + NX + i, decay_z, gain_z);
        }
        const Floats curl[3] = {z_y - y_z, x_z - z_x, y_x - x_y};
#pragma GCC unroll 3
        for (int c = 0; c < 3; c++) {
            Floats &field = AT(out + c * NX + i);
            if (!electric) {
                field -= COURANT * curl[c];
                continue;
            }
            const Ints packed = *(const Ints *)(materials + c * CELLS + (k * NY + j) * NX + i);
            const Floats loss = __builtin_convertvector((packed >> 16) & 65535, Floats);
            const Floats response = __builtin_convertvector(packed & 65535, Floats);
            field -= field * loss * (2.f / 65535) + response * (c == 1 ? scale : scale_in_plane) * curl[c];
        }
    }
    if (electric)
        for (int c = 0; c < 3; c++) out[c * NX] = out[c * NX + NX - 1] = 0;
}

template <bool absorbs_z>
static void update_plane(int k, const float *magnetic, const float *electric, const unsigned *materials) {
    for (int j = 0; j < NY - 1; j++) {
        if (j >= NY - 2 - LANES) {
            update_row<0, true, absorbs_z>(j, k, magnetic, materials);
            if (k) update_row<1, true, absorbs_z>(j, k, electric, materials);
        } else {
            update_row<0, false, absorbs_z>(j, k, magnetic, materials);
            if (k) update_row<1, false, absorbs_z>(j, k, electric, materials);
        }
    }
}

// Feed `current` into Ey at x = `feed` of the given plane, and record that whole row of Ey.
extern "C" void shoot(const float *layers, const unsigned *materials, const float *current,
                      float *record, int feed, int plane) {
#if defined(__SSE__)
    const unsigned mode = _mm_getcsr();
    _mm_setcsr(mode | 0x8040);  // numbers that are all but zero would slow it down many times
#endif
    memset(fields, 0, sizeof fields);
    memset(memory_x, 0, sizeof memory_x);
    memset(memory_y, 0, sizeof memory_y);
    memset(memory_z, 0, sizeof memory_z);
    const float *magnetic = layers, *electric = layers + 2 * (NX + NY + NZ);
    float *ey = fields + plane * PLANE + NX;
    const float response = (materials[CELLS + plane * NY * NX + feed] & 65535) * (COURANT / 65535);
    for (int first = 0; first < STEPS; first += AHEAD)
        for (int front = 0; front < NZ + AHEAD; front++)
            for (int t = first, k = front; t < first + AHEAD && t < STEPS; t++, k--) {
                if (k < 0 || k >= NZ - 1) continue;
                const bool absorbs = k <= LANES || k >= NZ - 2 - LANES;
                (absorbs ? update_plane<true> : update_plane<false>)(k, magnetic, electric, materials);
                if (k != plane) continue;
                ey[feed] -= response * current[t];
                if (t % EVERY == 0) memcpy(record + t / EVERY * NX, ey, 4 * NX);
            }
#if defined(__SSE__)
    _mm_setcsr(mode);
#endif
}
