// The 3D view. It draws into a plain canvas with its own depth buffer, so it needs no graphics card.

class CloudView {
  /** @param {HTMLCanvasElement} canvas @param {{corner: number[], step: number, points: string}} cloud */
  constructor(canvas, cloud) {
    this.canvas = canvas;
    this.cloud = cloud;
    this.points = new Uint16Array(Uint8Array.from(atob(cloud.points), (letter) => letter.charCodeAt(0)).buffer);
    this.size = [0, 0, 0];
    this.points.forEach((value, i) => (this.size[i % 3] = Math.max(this.size[i % 3], value)));
    this.image = new ImageData(canvas.width, canvas.height);
    this.depths = new Float32Array(canvas.width * canvas.height);
    this.heading = 0.5;
    this.pitch = 0.85;
    this.zoom = (0.95 * canvas.width) / Math.max(Math.hypot(...this.size), 1.6 * this.size[1]);
    this.pan = [canvas.width / 2, canvas.height / 2];
    this.cut = [-Infinity, Infinity];
    canvas.addEventListener("pointermove", (event) => this.drag(event));
    canvas.addEventListener("wheel", (event) => this.scroll(event), { passive: false });
  }

  /** @returns {number[]} the lowest and the highest point, in metres */
  heights() {
    return [this.cloud.corner[2], this.cloud.corner[2] + this.size[2] * this.cloud.step];
  }

  /** @param {PointerEvent} event */
  drag(event) {
    if (event.buttons === 0) return;
    if (event.shiftKey) {
      this.pan = [this.pan[0] + event.movementX, this.pan[1] + event.movementY];
    } else {
      this.heading += event.movementX / 200;
      this.pitch = Math.min(Math.max(this.pitch + event.movementY / 200, -Math.PI / 2), Math.PI / 2);
    }
    this.draw();
  }

  /** @param {WheelEvent} event */
  scroll(event) {
    event.preventDefault();
    const factor = Math.exp(-event.deltaY / 600);
    const middle = [this.canvas.width / 2, this.canvas.height / 2];
    this.zoom *= factor;
    this.pan = this.pan.map((value, axis) => middle[axis] + factor * (value - middle[axis]));
    this.draw();
  }

  draw() {
    const { width, height } = this.canvas;
    const [low, high] = this.cut.map((metres) => (metres - this.cloud.corner[2]) / this.cloud.step);
    const [cosine, sine] = [Math.cos(this.heading), Math.sin(this.heading)];
    const [level, steep] = [Math.cos(this.pitch), Math.sin(this.pitch)];
    const pixels = new Uint32Array(this.image.data.buffer).fill(0xff1f1814);
    this.depths.fill(Infinity);
    let drawn = 0;
    for (let i = 0; i < this.points.length; i += 3) {
      if (this.points[i + 2] < low || this.points[i + 2] > high) continue;
      const x = this.points[i] - this.size[0] / 2;
      const y = this.points[i + 1] - this.size[1] / 2;
      const z = this.points[i + 2] - this.size[2] / 2;
      const away = sine * x + cosine * y;
      const column = Math.round(this.pan[0] + this.zoom * (cosine * x - sine * y));
      const row = Math.round(this.pan[1] - this.zoom * (steep * away + level * z));
      const depth = level * away - steep * z;
      const pixel = row * width + column;
      if (column < 0 || column >= width || row < 0 || row >= height || depth >= this.depths[pixel]) continue;
      this.depths[pixel] = depth;
      pixels[pixel] = CloudView.colour(this.points[i + 2] / (this.size[2] + 1));
      ++drawn;
    }
    this.canvas.getContext("2d").putImageData(this.image, 0, 0);
    this.canvas.dataset.drawn = String(drawn);
  }

  /** @param {number} share of the height @returns {number} from blue through green to yellow, as ABGR */
  static colour(share) {
    return 0xff000000 | ((255 - 190 * share) << 16) | ((110 + 130 * Math.sqrt(share)) << 8) | (50 + 205 * share * share);
  }
}
