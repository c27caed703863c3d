// AssemblyScript. A fill-reducing elimination order: minimum degree on the quotient graph, with the degree bound of
// Amestoy, Davis and Duff, "An approximate minimum degree ordering algorithm". An eliminated vertex becomes an
// element, which stands for the clique of its members.
import { Integers } from "../../assembly/vector";
import { index, order, size, spareArray, start } from "./pattern";

/**
 * A vertex keeps its neighbours at the front of its row's places, and its elements at the back. They never meet: it
 * gains an element only by losing the pivot as a neighbour, or an element of the pivot.
 */
let adjacent = changetype<Integers>(0);
let neighbourEnd = changetype<Integers>(0);
let elementStart = changetype<Integers>(0);
/** The elements' members, in the order of elimination. Those of live elements never outnumber the matrix's entries. */
let members = changetype<Integers>(0);
let firstMember = changetype<Integers>(0);
let memberCount = changetype<Integers>(0);
let membersEnd = 0;
/** The last step at which a vertex was in the pivot's clique, and at which an element met that clique. */
let inClique = changetype<Integers>(0);
let counted = changetype<Integers>(0);
/** For each element that meets the newest clique, how many of its members lie outside it. */
let outside = changetype<Integers>(0);
/** Vertices in doubly linked lists by degree. Nodes from `size` on are the heads of the lists. */
let next = changetype<Integers>(0);
let previous = changetype<Integers>(0);
let leastDegree = 0;

/** Sets order[k] to the k-th pivot. Takes 12 spare arrays, and three more integers for each entry of the matrix. */
export function orderByMinimumDegree(): void {
  neighbourEnd = spareArray(0);
  elementStart = spareArray(1);
  firstMember = spareArray(2);
  memberCount = spareArray(3);
  inClique = spareArray(4);
  counted = spareArray(5);
  outside = spareArray(6);
  previous = spareArray(7);
  next = spareArray(8);
  adjacent = spareArray(10);
  members = adjacent.from(start[size]);
  const capacity = 2 * (start[size] + size);
  inClique.fill(-1, size);
  counted.fill(-1, size);
  next.fill(-1, 2 * size);
  membersEnd = 0;
  leastDegree = 0;

  const ordinary = loadGraph();
  for (let step = 0; step < ordinary; step++) {
    const left = ordinary - step - 1;
    if (membersEnd + left > capacity) compactMembers(step);
    const pivot = takeLeast();
    order[step] = pivot;
    formElement(pivot, step);
    if (memberCount[pivot] === left) {
      for (let k = 0; k < left; k++) order[step + 1 + k] = members[firstMember[pivot] + k];
      return;
    }
    countOutside(pivot, step);
    for (let p = firstMember[pivot]; p < membersEnd; p++) {
      const vertex = members[p];
      const degree = prune(vertex, pivot, step) + memberCount[pivot] - 1;
      dequeue(vertex);
      enqueue(vertex, min(degree, left - 1));
    }
  }
}

function lengthOf(row: i32): f64 {
  return start[row + 1] - start[row];
}

/** Nearly full rows, and a few that are far longer than the rest, would be scanned at every step and end up last anyway. */
function longestOrdinaryRow(): f64 {
  const root = sqrt(size as f64);
  const nearlyFull = 16 + 10 * root;
  const outlying = 16 + (15 * (start[size] as f64)) / size;
  let outliers: f64 = 0;
  for (let i = 0; i < size; i++) if (lengthOf(i) > outlying) outliers++;
  return outliers <= root ? min(outlying, nearlyFull) : nearlyFull;
}

/** Puts the long rows last in the order, and the others in the graph. Returns the number of those. */
function loadGraph(): i32 {
  const longest = longestOrdinaryRow();
  let ordinary = size;
  for (let i = 0; i < size; i++) {
    if (lengthOf(i) > longest) {
      ordinary--;
      order[ordinary] = i;
      continue;
    }
    let end = start[i];
    for (let p = start[i]; p < start[i + 1]; p++) {
      if (index[p] === i || lengthOf(index[p]) > longest) continue;
      adjacent[end] = index[p];
      end++;
    }
    neighbourEnd[i] = end;
    elementStart[i] = start[i + 1];
    enqueue(i, end - start[i]);
  }
  return ordinary;
}

/** The pivot's members are its neighbours and the members of its elements, which it absorbs. */
function formElement(pivot: i32, step: i32): void {
  inClique[pivot] = step;
  firstMember[pivot] = membersEnd;
  gather(adjacent.from(start[pivot]), neighbourEnd[pivot] - start[pivot], step);
  for (let p = start[pivot + 1] - 1; p >= elementStart[pivot]; p--) {
    const element = adjacent[p];
    gather(members.from(firstMember[element]), memberCount[element], step);
    memberCount[element] = 0;
  }
  memberCount[pivot] = membersEnd - firstMember[pivot];
}

function gather(vertices: Integers, count: i32, step: i32): void {
  for (let k = 0; k < count; k++) {
    const vertex = vertices[k];
    if (inClique[vertex] === step) continue;
    inClique[vertex] = step;
    members[membersEnd] = vertex;
    membersEnd++;
  }
}

function countOutside(pivot: i32, step: i32): void {
  for (let p = firstMember[pivot]; p < membersEnd; p++) {
    const vertex = members[p];
    for (let q = elementStart[vertex], end = start[vertex + 1]; q < end; q++) {
      const element = adjacent[q];
      outside[element] = (counted[element] === step ? outside[element] : memberCount[element]) - 1;
      counted[element] = step;
    }
  }
}

/** Replaces what the pivot's clique covers by the pivot. Returns a bound on the vertex's degree outside the clique. */
function prune(vertex: i32, pivot: i32, step: i32): i32 {
  let front = start[vertex];
  for (let p = front, end = neighbourEnd[vertex]; p < end; p++) {
    const neighbour = adjacent[p];
    adjacent[front] = neighbour;
    front += i32(inClique[neighbour] !== step);
  }
  neighbourEnd[vertex] = front;
  let degree = front - start[vertex];
  let back = start[vertex + 1] - 1;
  for (let p = back, first = elementStart[vertex]; p >= first; p--) {
    const element = adjacent[p];
    if (outside[element] > 0) {
      degree += outside[element];
      adjacent[back] = element;
      back--;
    } else memberCount[element] = 0;
  }
  adjacent[back] = pivot;
  elementStart[vertex] = back;
  return degree;
}

/** Closes the gaps that absorbed elements have left. */
function compactMembers(steps: i32): void {
  membersEnd = 0;
  for (let step = 0; step < steps; step++) {
    const element = order[step];
    for (let k = 0; k < memberCount[element]; k++)
      members[membersEnd + k] = members[firstMember[element] + k];
    firstMember[element] = membersEnd;
    membersEnd += memberCount[element];
  }
}

function enqueue(vertex: i32, degree: i32): void {
  const head = size + degree;
  const first = next[head];
  next[vertex] = first;
  previous[vertex] = head;
  if (first >= 0) previous[first] = vertex;
  next[head] = vertex;
  leastDegree = min(leastDegree, degree);
}

function dequeue(vertex: i32): void {
  const after = next[vertex];
  next[previous[vertex]] = after;
  if (after >= 0) previous[after] = previous[vertex];
}

function takeLeast(): i32 {
  while (next[size + leastDegree] < 0) leastDegree++;
  const vertex = next[size + leastDegree];
  dequeue(vertex);
  return vertex;
}
