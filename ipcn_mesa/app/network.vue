<template>
  <div class="ipcn-canvas" ref="box">
    <canvas
      ref="canvas" role="img" aria-label="the network"
      @pointerdown="press" @pointermove="move" @pointerup="release" @pointercancel="leave" @pointerleave="leave"
      @wheel.prevent="wheel"
    ></canvas>
    <div class="ipcn-tools">
      <button title="Zoom in" @click="zoomBy(1.6)">+</button>
      <button title="Zoom out" @click="zoomBy(1 / 1.6)">−</button>
      <button title="Show the whole network" @click="fit">Fit</button>
      <button title="Save the picture as PNG" @click="save">Image</button>
    </div>
    <div class="ipcn-card" ref="card" hidden></div>
  </div>
</template>

<script>
// network_picture.py describes `still`, `edges` and `frame`. What is not sent lives in `this.scene`, where Vue
// does not watch it.
const PRESENT = 1, DREW_RED = 2, ISOLATED = 4, OBSERVED = 8, NO_RESULT = 16;
const MARGIN = 30, ALL_NAMED = 50, FONT = "12px Roboto, sans-serif", CLICK = 5;
const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function disc(pen, x, y, radius, colour) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fillStyle = colour;
  pen.fill();
}

function ring(pen, x, y, radius, colour, width, dashes = []) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.setLineDash(dashes);
  pen.stroke();
  pen.setLineDash([]);
}

// A region's rings, each of which lists x and y in turn.
function outline(rings) {
  const path = new Path2D();
  for (const ring of rings) {
    for (let at = 0; at < ring.length; at += 2) path[at ? "lineTo" : "moveTo"](ring[at], ring[at + 1]);
    path.closePath();
  }
  return rings.length ? path : null;
}

module.exports = {
  mounted() {
    this.scene = { lines: document.createElement("canvas") };
    this.load();
    this.scene.observer = new ResizeObserver(() => this.$refs.box && this.arrange());
    this.scene.observer.observe(this.$refs.box);
  },
  beforeDestroy() {
    this.scene.observer.disconnect();
  },
  watch: {
    still() { this.load(); },
    edges() { this.scene.stale = true; this.redraw(); },
    frame() { this.redraw(); },
    chosen() { this.pickOut(this.chosen); },
  },
  methods: {
    load() {
      const nodes = JSON.parse(this.still);
      const order = nodes.x.map((_, node) => node).sort((a, b) => nodes.influence[b] - nodes.influence[a]);
      const shapes = (nodes.rings || []).map(outline);
      Object.assign(this.scene, { nodes, order, shapes, picked: null, hovered: null });
      this.fit();
      this.closeIn();
    },
    // A map with a few far islands opens on its mainland.
    closeIn() {
      const scene = this.scene, { width, height } = scene;
      const [[left, right], [top, bottom]] = [scene.x, scene.y].map((axis) => {
        const sorted = [...axis].sort((a, b) => a - b), few = Math.floor(0.15 * axis.length);
        return [sorted[few], sorted[axis.length - 1 - few]];
      });
      const zoom = 0.6 * Math.min(width / (right - left), height / (bottom - top));
      if (!scene.nodes.isMap || scene.x.length <= ALL_NAMED || !(zoom > 1.8 && zoom < 50)) return;
      Object.assign(scene, { panX: (width - left - right) / 2, panY: (height - top - bottom) / 2 });
      this.zoomBy(zoom);
    },
    fit() {
      Object.assign(this.scene, { zoom: 1, panX: 0, panY: 0 });
      this.arrange();
    },
    // Where each node stands on the screen, after a change of the size, the zoom or the pan.
    arrange() {
      const scene = this.scene, { nodes, zoom } = scene, { clientWidth: width, clientHeight: height } = this.$refs.box;
      const [wide, high] = nodes.extent || [nodes.x, nodes.y].map((axis) => axis.reduce((a, b) => Math.max(a, b), 1e-9));
      const scale = Math.max(Math.min((width - 3 * MARGIN) / wide, (height - 2 * MARGIN) / high), 1);
      const usual = clamp((0.125 * Math.min(width, height) * zoom ** 0.6) / Math.sqrt(nodes.x.length), 1.7, 14);
      scene.x = nodes.x.map((x) => width / 2 + scene.panX + (x - wide / 2) * scale * zoom);
      scene.y = nodes.y.map((y) => height / 2 + scene.panY - (y - high / 2) * scale * zoom);
      scene.radii = nodes.influence.map((each) => (nodes.rings ? 0.8 * usual : Math.min(usual * Math.sqrt(clamp(each, 0.35, 9)), 24)));
      const unit = scale * zoom;
      scene.onScreen = new DOMMatrix([unit, 0, 0, -unit, scene.x[0] - unit * nodes.x[0], scene.y[0] + unit * nodes.y[0]]);
      Object.assign(scene, { width, height, stale: true });
      this.redraw();
    },
    zoomBy(factor, x = this.scene.width / 2, y = this.scene.height / 2) {
      const scene = this.scene, zoom = clamp(scene.zoom * factor, 0.5, 200), ratio = zoom / scene.zoom;
      scene.panX += (x - scene.width / 2 - scene.panX) * (1 - ratio);
      scene.panY += (y - scene.height / 2 - scene.panY) * (1 - ratio);
      scene.zoom = zoom;
      this.arrange();
    },
    wheel(event) {
      this.zoomBy(Math.exp(-clamp(event.deltaY, -150, 150) / 400), event.offsetX, event.offsetY);
    },
    isInSight(node) {
      const { x, y, width, height } = this.scene;
      return x[node] > 0 && x[node] < width && y[node] > 0 && y[node] < height;
    },
    pickOut(node) {
      const scene = this.scene;
      scene.picked = node !== null && node < scene.x.length ? node : null;
      if (scene.picked !== null && !this.isInSight(node)) {
        scene.panX += scene.width / 2 - scene.x[node];
        scene.panY += scene.height / 2 - scene.y[node];
      }
      this.arrange();
    },
    nodeAt(event) {
      const { x, y, radii, order, shapes, onScreen, lines } = this.scene;
      const spot = onScreen.inverse().transformPoint({ x: event.offsetX, y: event.offsetY }), pen = lines.getContext("2d");
      pen.resetTransform();
      const region = shapes.findIndex((shape) => shape && pen.isPointInPath(shape, spot.x, spot.y, "evenodd"));
      if (region >= 0) return region;
      let nearest = null, least = 6;
      for (const node of order) {
        const gap = Math.hypot(x[node] - event.offsetX, y[node] - event.offsetY) - radii[node];
        if (gap < least) [nearest, least] = [node, gap];
      }
      return nearest;
    },
    press(event) {
      this.scene.drag = { x: event.offsetX, y: event.offsetY, moved: false };
      this.$refs.canvas.setPointerCapture(event.pointerId);
    },
    move(event) {
      const scene = this.scene, drag = scene.drag;
      if (drag && (drag.moved || Math.hypot(event.offsetX - drag.x, event.offsetY - drag.y) > CLICK)) {
        scene.panX += event.offsetX - drag.x;
        scene.panY += event.offsetY - drag.y;
        Object.assign(drag, { x: event.offsetX, y: event.offsetY, moved: true });
        this.arrange();
      }
      scene.hovered = drag && drag.moved ? null : this.nodeAt(event);
      this.showCard();
    },
    release(event) {
      const drag = this.scene.drag, node = this.nodeAt(event);
      this.scene.drag = null;
      if (!drag || drag.moved) return;
      this.pickOut(node);
      if (node !== null) this.choose(node);
    },
    leave() {
      Object.assign(this.scene, { hovered: null, drag: null });
      this.showCard();
    },
    showCard() {
      const { hovered: node, nodes, state, x, y, width, height } = this.scene, card = this.$refs.card;
      card.hidden = node === null || !state;
      this.$refs.canvas.style.cursor = card.hidden ? "grab" : "pointer";
      if (card.hidden) return;
      const [flags, share, , soFar] = state.subarray(4 * node);
      const drew = flags & PRESENT ? (flags & DREW_RED ? "infected: drew red" : "did not draw red") : "removed";
      const result = flags & NO_RESULT ? "no result" : share ? "infected" : "not infected";
      card.textContent = flags & OBSERVED ? `${nodes.labels[node]}\n${result}` : [
        nodes.labels[node],
        `${drew}; its urn is ${share}% red`,
        `infected at ${soFar}% of the steps so far`,
        `influence ${nodes.influence[node].toFixed(2)}${flags & ISOLATED ? "; isolated" : ""}`,
      ].join("\n");
      card.style.left = `${clamp(x[node] + 14, 0, width - card.offsetWidth)}px`;
      card.style.top = `${y[node] + 90 > height ? y[node] - card.offsetHeight - 12 : y[node] + 12}px`;
    },
    redraw() {
      const scene = this.scene;
      scene.waiting = scene.waiting || requestAnimationFrame(() => {
        scene.waiting = 0;
        if (this.$refs.canvas && scene.width) this.draw(this.$refs.canvas, window.devicePixelRatio || 1);
      });
    },
    penOf(canvas, density) {
      const [width, height] = [this.scene.width, this.scene.height].map((side) => Math.round(side * density));
      if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
      const pen = canvas.getContext("2d");
      pen.setTransform(density, 0, 0, density, 0, 0);
      pen.clearRect(0, 0, width, height);
      pen.font = FONT;
      return pen;
    },
    draw(canvas, density, paper = null) {
      const scene = this.scene, ink = getComputedStyle(this.$refs.box).color, pen = this.penOf(canvas, density);
      const halo = Number(ink.match(/\d+/)[0]) > 128 ? "#1e1e1e" : "#ffffff";
      scene.state = bytes(this.frame);
      if (scene.stale || scene.ink !== ink || scene.density !== density) {
        this.drawEdges(this.penOf(scene.lines, density), ink);
        this.placeNames(pen);
        Object.assign(scene, { stale: false, ink, density });
      }
      if (paper) disc(pen, 0, 0, scene.width + scene.height, halo);
      this.drawRegions(pen, halo);
      pen.drawImage(scene.lines, 0, 0, scene.width, scene.height);
      this.drawNodes(pen, ink);
      Object.assign(pen, { strokeStyle: halo, fillStyle: ink, lineWidth: 3, lineJoin: "round", textBaseline: "top" });
      for (const { text, left, top } of scene.names) {
        pen.strokeText(text, left, top);
        pen.fillText(text, left, top);
      }
      if (scene.outside) pen.fillText(`${scene.outside.toLocaleString("en")} out of sight`, 0, 4);
      this.showCard();
      canvas.scene = scene; // for whoever tests the page
    },
    drawRegions(pen, halo) {
      const { shapes, state, nodes, onScreen: { a, b, c, d, e, f } } = this.scene;
      pen.save();
      pen.transform(a, b, c, d, e, f);
      Object.assign(pen, { lineWidth: 0.7 / a, lineJoin: "round", strokeStyle: "#999999" });
      shapes.forEach((shape, node) => {
        const [flags, share] = state.subarray(4 * node);
        if (!shape) return;
        pen.fillStyle = flags & PRESENT && !(flags & NO_RESULT) ? nodes.colours[share] : halo;
        pen.fill(shape, "evenodd");
        pen.stroke(shape);
      });
      pen.restore();
    },
    drawEdges(pen, ink) {
      const scene = this.scene, { x, y, radii, picked } = scene, triples = new Uint16Array(bytes(this.edges).buffer);
      const faint = clamp(6 / Math.sqrt(triples.length / 3 / scene.zoom + 1), 0.09, 0.45);
      scene.near = new Set(picked === null ? [] : [picked]);
      scene.triples = triples;
      Object.assign(pen, { strokeStyle: ink, fillStyle: ink });
      for (let place = 0; place < triples.length; place += 3) {
        const [from, to, both] = triples.subarray(place), isNear = from === picked || to === picked;
        if (isNear) scene.near.add(from).add(to);
        if (scene.nodes.rings && !isNear) continue;
        pen.globalAlpha = picked === null ? faint : isNear ? 0.8 : 0.4 * faint;
        pen.lineWidth = isNear ? 1.4 : 0.9;
        pen.beginPath();
        pen.moveTo(x[from], y[from]);
        pen.lineTo(x[to], y[to]);
        pen.stroke();
        if (both) continue;
        const angle = Math.atan2(y[to] - y[from], x[to] - x[from]), size = clamp(radii[to], 5, 10);
        const tipX = x[to] - (radii[to] + 1) * Math.cos(angle), tipY = y[to] - (radii[to] + 1) * Math.sin(angle);
        pen.beginPath();
        pen.moveTo(tipX, tipY);
        for (const wing of [-0.36, 0.36]) pen.lineTo(tipX - size * Math.cos(angle + wing), tipY - size * Math.sin(angle + wing));
        pen.fill();
      }
      pen.globalAlpha = 1;
    },
    drawNodes(pen, ink) {
      const { x, y, radii, order, state, near, picked, nodes, shapes } = this.scene;
      const fromBehind = [...order].reverse().sort((a, b) => near.has(a) - near.has(b));
      for (const node of fromBehind) {
        const [flags, share, cure] = state.subarray(4 * node), radius = radii[node], at = [pen, x[node], y[node]];
        if (!(flags & PRESENT) || !this.isInSight(node)) continue;
        pen.globalAlpha = picked === null || near.has(node) ? 1 : 0.25;
        if (cure) ring(...at, radius, nodes.cureColour, 2 * radius * (0.15 + 0.04 * Math.sqrt(cure)) + 1.6);
        if (!shapes[node] && !(flags & NO_RESULT)) disc(...at, radius, nodes.colours[share]);
        if (!shapes[node] && (radius > 3 || flags & NO_RESULT)) ring(...at, radius, "#777777", 0.7);
        if (flags & DREW_RED && radius > 3) {
          disc(...at, 0.42 * radius + 1, "#ffffff");
          disc(...at, 0.42 * radius, nodes.red);
        }
        if (flags & ISOLATED) ring(...at, 1.3 * radius + 3, ink, 1.5, [3, 2]);
      }
      pen.globalAlpha = 1;
      if (picked !== null) ring(pen, x[picked], y[picked], 1.3 * radii[picked] + 6, ink, 2);
    },
    // The chosen node and its neighbours first, then the most influential, each where it covers no other name.
    placeNames(pen) {
      const scene = this.scene, { x, y, radii, near, picked, width, height } = scene;
      const inSight = scene.order.filter((node) => this.isInSight(node)), few = inSight.length <= ALL_NAMED;
      const wanted = picked === null ? inSight : [picked, ...inSight.filter((node) => near.has(node) || few)];
      const most = few ? ALL_NAMED : Math.min(picked === null ? 12 * scene.zoom ** 0.7 : 30, 60);
      const isFree = (box) =>
        box.left >= 0 && box.left + box.wide <= width && box.top >= 0 && box.top + 13 <= height &&
        scene.names.every((other) =>
          box.left > other.left + other.wide + 3 || other.left > box.left + box.wide + 3 || Math.abs(box.top - other.top) > 13);
      Object.assign(scene, { names: [], outside: x.length - inSight.length });
      for (const node of [...new Set(wanted)].slice(0, 600)) {
        if (scene.names.length >= most) break;
        const label = scene.nodes.labels[node], text = label.length > 28 ? `${label.slice(0, 27)}…` : label;
        const wide = pen.measureText(text).width, gap = radii[node] + 4;
        const boxes = [[-wide / 2, -gap - 12], [-wide / 2, gap], [gap, -6], [-gap - wide, -6]]
          .map(([across, down]) => ({ text, wide, left: x[node] + across, top: y[node] + down }));
        const box = boxes.find(isFree) || (few && boxes[0]);
        if (box) scene.names.push(box);
      }
    },
    save() {
      const canvas = document.createElement("canvas"), link = document.createElement("a");
      this.draw(canvas, 3, true);
      Object.assign(link, { href: canvas.toDataURL("image/png"), download: "network.png" });
      link.click();
    },
  },
};
</script>
